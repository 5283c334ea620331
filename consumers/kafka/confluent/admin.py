"""Looks up and creates topics."""

import re
import time
from collections import deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any
from uuid import UUID

from confluent_kafka import (
    IsolationLevel,
    KafkaError,
    KafkaException,
    TopicCollection,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, ConfigResource, OffsetSpec  # type: ignore[attr-defined]
from confluent_kafka.cimpl import NewTopic

from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.library import open_handle, translate, translating
from consumers.kafka.interface import TopicInfo
from consumers.kafka.refusals import refusal_in
from consumers.kafka.topic_ids import topic_id_text
from consumers.kafka.topic_watch import Boundary, Replicas

_NOT_READY = (KafkaError.UNKNOWN_TOPIC_OR_PART, KafkaError.LEADER_NOT_AVAILABLE)
# Said alike of a partition that does not exist and of one whose broker is away.
_NOT_FOUND = (
    KafkaError._NOENT,
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
    KafkaError.UNKNOWN_TOPIC_OR_PART,
)
_FIRST_WAIT_SECONDS = 0.1
_CONNECTION_DETAILS = re.compile(r"^\S+/bootstrap: | \(after \d+ms in state .*")


class ConfluentAdmin:
    """Blocks until a broker answers."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._errors: deque[KafkaError] = deque(maxlen=20)
        self._has_seen_controller = False
        self._admin = open_handle(AdminClient, cluster, {"error_cb": self._errors.append})
        try:
            self._wait_for_broker()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # Its threads end with the last reference, which a traceback would keep alive.
        del self._admin

    def count_partitions(self, topic: str) -> int:
        found = self.replicas(topic)
        return len(found) if all(one.has_leader for one in found.values()) else 0

    def replicas(self, topic: str) -> dict[int, Replicas]:
        doing = f"look up topic {topic}"
        with translating(self._cluster, doing):
            found = self._admin.list_topics(topic, timeout=self._cluster.timeout).topics[topic]
        if found.error is not None and found.error.code() not in _NOT_READY:
            raise translate(self._cluster, found.error, doing)
        return {
            number: Replicas(one.leader >= 0, len(one.replicas), len(one.isrs))
            for number, one in found.partitions.items()
        }

    def min_in_sync(self, topic: str) -> int | None:
        with suppress(KafkaException, KeyError):
            (future,) = self._admin.describe_configs(
                [ConfigResource("topic", topic)], request_timeout=self._cluster.timeout
            ).values()
            return int(future.result()["min.insync.replicas"].value)
        return None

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
        if not self._has_controller(topic):
            # Only a controller is asked for ids, and the mock cluster has none.
            if not (partitions := self.count_partitions(topic)):
                raise self._cluster.unreachable(f"topic {topic} has no leaders yet")
            return TopicInfo(None, partitions)
        try:
            found = self._admin.describe_topics(
                TopicCollection([topic]), request_timeout=self._cluster.timeout
            )[topic].result()
        except KafkaException as error:
            if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                return None
            raise translate(self._cluster, error.args[0], f"look up topic {topic}") from None
        return TopicInfo(topic_id_text(_as_uuid(found.topic_id)), len(found.partitions))

    def offsets(self, topic: str, partitions: Collection[int], of: Boundary) -> dict[int, int]:
        self._admin.poll(0)
        spec = OffsetSpec.earliest() if of == "start" else OffsetSpec.latest()  # type: ignore[no-untyped-call]
        level = IsolationLevel.READ_UNCOMMITTED if of == "end" else IsolationLevel.READ_COMMITTED
        try:
            futures = self._admin.list_offsets(
                {TopicPartition(topic, partition): spec for partition in partitions},
                isolation_level=level,
                request_timeout=self._cluster.timeout,
            )
            return {place.partition: future.result().offset for place, future in futures.items()}
        except KafkaException as error:
            cause = error.args[0]
        if cause.code() in _NOT_FOUND and self._has(topic, partitions):
            raise self._cluster.unreachable(f"topic {topic} has a partition without a leader")
        raise translate(self._cluster, cause, f"look up the offsets of {topic}")

    def _has_controller(self, topic: str) -> bool:
        if not self._has_seen_controller:
            with translating(self._cluster, f"look up topic {topic}"):
                found = self._admin.list_topics(topic, timeout=self._cluster.timeout)
            self._has_seen_controller = found.controller_id in found.brokers
        return self._has_seen_controller

    def _has(self, topic: str, partitions: Collection[int]) -> bool:
        found = self.describe(topic)
        return found is not None and max(partitions) < found.partitions

    def _wait_for_broker(self) -> None:
        """In growing steps, so that a refusal is seen soon and a slow answer still gets through."""
        deadline = time.monotonic() + self._cluster.timeout
        step = _FIRST_WAIT_SECONDS
        reason = None
        while (left := deadline - time.monotonic()) > 0:
            with suppress(KafkaException):
                self._admin.list_topics(timeout=min(step, left))
                return
            reason = self._why_not_connected()
            if refusal := refusal_in(reason):
                raise self._cluster.failure(refusal)
            step *= 2
        raise self._cluster.unreachable(reason)

    def _why_not_connected(self) -> str | None:
        """A failed request only says "transport failure"; the cause goes to the callback."""
        self._admin.poll(0)
        causes = [error for error in self._errors if error.code() != KafkaError._ALL_BROKERS_DOWN]
        return _CONNECTION_DETAILS.sub("", causes[-1].str()) if causes else None


def _as_uuid(topic_id: Any) -> UUID:
    halves = topic_id.get_most_significant_bits(), topic_id.get_least_significant_bits()
    return UUID(bytes=b"".join(half.to_bytes(8, signed=True) for half in halves))
