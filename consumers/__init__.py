"""What moves records: the Kafka worker and its clients, wire formats and the publisher."""
