"""A cluster, as kafka-python reaches it."""

import ssl
from collections.abc import Mapping
from contextlib import closing

from kafka.partitioner import murmur2

from consumers.kafka.cluster import Cluster
from consumers.kafka.interface import Consumer, Producer
from consumers.kafka.kafka_python import consumer, producer
from consumers.kafka.kafka_python.admin import KafkaPythonAdmin
from consumers.kafka.kafka_python.library import silence_library_log
from consumers.kafka.kafka_python.reader import KafkaPythonReader
from consumers.kafka.reader import Reader
from consumers.kafka.topic_creation import ensure_topics
from consumers.kafka.topic_watch import TopicWatch

_RESERVED = {*consumer.FIXED, *producer.FIXED, "bootstrap_servers", "group_id", "transactional_id"}


class KafkaPythonClient(TopicWatch):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(cluster, lambda: KafkaPythonAdmin(cluster))
        cluster.refuse_options(_RESERVED)
        _refuse_group_protocol(cluster)
        _check_tls_files(cluster)
        silence_library_log()
        KafkaPythonAdmin(cluster).close()

    def ensure_topics(
        self, topics: Mapping[str, Mapping[str, str]], partitions: int
    ) -> dict[str, int]:
        with closing(KafkaPythonAdmin(self._cluster)) as admin:
            return ensure_topics(admin, self._cluster, topics, partitions)

    def consumer(self, topic: str, group: str) -> Consumer:
        return consumer.KafkaPythonConsumer(self._cluster, topic, group)

    def reader(self) -> Reader:
        return KafkaPythonReader(self._cluster)

    def producer(self) -> Producer:
        return producer.KafkaPythonProducer(self._cluster)

    def partition_of(self, key: bytes, partitions: int) -> int:
        return int(murmur2(key) & 0x7FFFFFFF) % partitions


def _refuse_group_protocol(cluster: Cluster) -> None:
    for name in ("group.protocol", "group_protocol"):
        if name in cluster.options:
            raise cluster.bad_option(
                f"kafka-python has only the classic group protocol; leave out {name},"
                " or pass --client confluent"
            )


def _check_tls_files(cluster: Cluster) -> None:
    """The library takes a bad file for a broker that is away, so try them before connecting."""
    options = cluster.options
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    name = "ssl.ca.location"
    try:
        if name in options:
            context.load_verify_locations(options[name])
        name = "ssl.certificate.location, ssl.key.location or ssl.key.password"
        certificate = options.get("ssl.certificate.location")
        key = options.get("ssl.key.location")
        if certificate or key:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate or "", key, options.get("ssl.key.password", ""))
    except OSError as error:
        raise cluster.bad_option(f"{name} failed: {error.strerror}") from None
