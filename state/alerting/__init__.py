"""Who wants which alerts, and how far their delivery has come."""
