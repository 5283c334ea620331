"""What is remembered: checkpoints in Redis, the snapshot format and the alert log."""
