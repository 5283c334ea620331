"""Kafka through kafka-python: much slower than confluent-kafka, but all in Python."""

from consumers.kafka.kafka_python.client import KafkaPythonClient

__all__ = ["KafkaPythonClient"]
