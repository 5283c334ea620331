"""Live monitoring in one process, with no Kafka."""
