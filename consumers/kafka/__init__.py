"""Kafka behind one narrow interface, with two clients to choose from."""
