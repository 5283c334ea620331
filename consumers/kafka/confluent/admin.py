"""Looks up and creates topics."""

import re
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

from confluent_kafka import (
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, OffsetSpec
from confluent_kafka.cimpl import NewTopic

from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.library import open_handle, translate, translating
from consumers.kafka.interface import TopicInfo
from consumers.kafka.topic_ids import topic_id_text

_NOT_READY = (KafkaError.UNKNOWN_TOPIC_OR_PART, KafkaError.LEADER_NOT_AVAILABLE)
_CONNECTION_DETAILS = re.compile(r"^\S+/bootstrap: | \(after \d+ms in state .*")


class ConfluentAdmin:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._errors: deque[KafkaError] = deque(maxlen=20)
        self._admin = open_handle(AdminClient, cluster, {"error_cb": self._errors.append})

    def close(self) -> None:
        # Its threads end with the last reference, which a traceback would keep alive.
        del self._admin

    def wait_for_broker(self) -> None:
        try:
            self._admin.list_topics(timeout=self._cluster.timeout)
        except KafkaException:
            raise self._cluster.unreachable(self._why_not_connected()) from None

    def count_partitions(self, topic: str) -> int:
        doing = f"look up topic {topic}"
        with translating(self._cluster, doing):
            found = self._admin.list_topics(topic, timeout=self._cluster.timeout).topics[topic]
        if found.error is not None and found.error.code() not in _NOT_READY:
            raise translate(self._cluster, found.error, doing)
        has_leaders = all(partition.leader >= 0 for partition in found.partitions.values())
        return len(found.partitions) if has_leaders else 0

    def create(self, topic: str, config: Mapping[str, str], partitions: int) -> None:
        new_topic = NewTopic(topic, partitions, config=dict(config))
        try:
            futures = self._admin.create_topics([new_topic], request_timeout=self._cluster.timeout)
            futures[topic].result()
        except KafkaException as error:
            if error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                raise translate(self._cluster, error.args[0], f"create topic {topic}") from None

    def describe(self, topic: str) -> TopicInfo | None:
        self._admin.poll(0)  # Or the errors of every outage would pile up in its queue.
        try:
            found = self._admin.describe_topics(
                TopicCollection([topic]), request_timeout=self._cluster.timeout
            )[topic].result()
        except KafkaException as error:
            if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                return None
            raise translate(self._cluster, error.args[0], f"look up topic {topic}") from None
        return TopicInfo(topic_id_text(_as_uuid(found.topic_id)), len(found.partitions))

    def offsets(self, topic: str, partitions: Collection[int], *, oldest: bool) -> dict[int, int]:
        self._admin.poll(0)
        spec = OffsetSpec.earliest() if oldest else OffsetSpec.latest()  # type: ignore[no-untyped-call]
        with translating(self._cluster, f"look up the offsets of {topic}"):
            futures = self._admin.list_offsets(
                {TopicPartition(topic, partition): spec for partition in partitions},
                isolation_level=IsolationLevel.READ_COMMITTED,
                request_timeout=self._cluster.timeout,
            )
            return {place.partition: future.result().offset for place, future in futures.items()}

    def _why_not_connected(self) -> str | None:
        """A failed request only says "transport failure"; the cause goes to the callback."""
        self._admin.poll(0)
        causes = [error for error in self._errors if error.code() != KafkaError._ALL_BROKERS_DOWN]
        return _CONNECTION_DETAILS.sub("", causes[-1].str()) if causes else None


def _as_uuid(topic_id: Any) -> UUID:
    halves = topic_id.get_most_significant_bits(), topic_id.get_least_significant_bits()
    return UUID(bytes=b"".join(half.to_bytes(8, signed=True) for half in halves))
