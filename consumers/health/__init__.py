"""Whether a process that monitors is doing so: its metrics, readiness and reports."""
