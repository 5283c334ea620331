"""A cluster, as kafka-python reaches it."""

from collections.abc import Mapping
from contextlib import closing

from consumers.kafka.cluster import Cluster
from consumers.kafka.interface import Consumer, Producer
from consumers.kafka.kafka_python import consumer, producer
from consumers.kafka.kafka_python.admin import KafkaPythonAdmin
from consumers.kafka.kafka_python.library import silence_library_log
from consumers.kafka.kafka_python.tls import check_tls_files
from consumers.kafka.topic_creation import ensure_topics
from consumers.kafka.topic_watch import TopicWatch

_RESERVED = {*consumer.FIXED, *producer.FIXED, "bootstrap_servers", "group_id", "transactional_id"}


class KafkaPythonClient(TopicWatch):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(lambda: KafkaPythonAdmin(cluster))
        cluster.refuse_options(_RESERVED)
        check_tls_files(cluster)
        silence_library_log()
        self._cluster = cluster
        KafkaPythonAdmin(cluster).close()

    def ensure_topics(
        self, topics: Mapping[str, Mapping[str, str]], partitions: int
    ) -> dict[str, int]:
        with closing(KafkaPythonAdmin(self._cluster)) as admin:
            return ensure_topics(admin, self._cluster, topics, partitions)

    def consumer(self, topic: str, group: str) -> Consumer:
        return consumer.KafkaPythonConsumer(self._cluster, topic, group)

    def producer(self) -> Producer:
        return producer.KafkaPythonProducer(self._cluster)
