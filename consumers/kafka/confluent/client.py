"""A cluster, as confluent-kafka reaches it."""

from collections.abc import Mapping
from contextlib import closing

from confluent_kafka import murmur2

from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent import consumer, producer
from consumers.kafka.confluent.admin import ConfluentAdmin
from consumers.kafka.confluent.reader import ConfluentReader
from consumers.kafka.interface import Consumer, Producer
from consumers.kafka.reader import Reader
from consumers.kafka.topic_creation import ensure_topics
from consumers.kafka.topic_watch import TopicWatch

_RESERVED = {
    *consumer.FIXED,
    *producer.FIXED,
    "bootstrap.servers",
    "metadata.broker.list",
    "group.id",
    "transactional.id",
}


class ConfluentClient(TopicWatch):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(cluster, lambda: ConfluentAdmin(cluster))
        cluster.refuse_options(_RESERVED)
        ConfluentAdmin(cluster).close()

    def ensure_topics(
        self, topics: Mapping[str, Mapping[str, str]], partitions: int
    ) -> dict[str, int]:
        with closing(ConfluentAdmin(self._cluster)) as admin:
            return ensure_topics(admin, self._cluster, topics, partitions)

    def consumer(self, topic: str, group: str) -> Consumer:
        return consumer.ConfluentConsumer(self._cluster, topic, group)

    def reader(self) -> Reader:
        return ConfluentReader(self._cluster)

    def producer(self) -> Producer:
        return producer.ConfluentProducer(self._cluster)

    def partition_of(self, key: bytes, partitions: int) -> int:
        return murmur2(key, partitions)
