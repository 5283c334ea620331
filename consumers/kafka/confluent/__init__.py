"""Kafka through confluent-kafka, which wraps librdkafka."""

from consumers.kafka.confluent.client import ConfluentClient

__all__ = ["ConfluentClient"]
