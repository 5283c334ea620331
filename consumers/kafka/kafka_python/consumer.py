"""A group member."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from kafka import (
    ConsumerRebalanceListener,
    KafkaConsumer,
    OffsetAndMetadata,
    TopicPartition,
    errors,
)
from kafka.coordinator.assignors.cooperative_sticky import CooperativeStickyAssignor

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.inbox import Inbox
from consumers.kafka.interface import Polled
from consumers.kafka.kafka_python.joining import BackgroundJoin
from consumers.kafka.kafka_python.library import NO_ANSWER, open_handle, translating

FIXED = {
    "enable_auto_commit": False,
    "auto_offset_reset": "none",
    "isolation_level": "read_committed",
    "partition_assignment_strategy": (CooperativeStickyAssignor,),
}
DEFAULTS = {
    "session_timeout_ms": limits.SESSION_TIMEOUT_MS,
    "heartbeat_interval_ms": limits.HEARTBEAT_MS,
    "fetch_max_wait_ms": limits.FETCH_WAIT_MS,
    "fetch_max_bytes": limits.FETCH_BYTES,
    # Records are decoded during the poll, so a larger one would hold up the first of them.
    "max_poll_records": limits.POLL_RECORDS // 5,
}


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    """Runs on the library's I/O thread, so it only queues changes for the polling thread."""

    def __init__(self, consumer: Any, inbox: Inbox) -> None:
        self._consumer = consumer
        self._inbox = inbox
        self._changes: deque[tuple[Callable[[list[int]], None], list[int]]] = deque()

    def on_partitions_assigned(self, assigned: Iterable[Any]) -> None:
        for each in assigned:
            self._consumer.pause(each)
            # Even a paused partition must have a position, or the next poll raises.
            self._consumer.seek(each, 0)
        self._changes.append((self._inbox.assign, [each.partition for each in assigned]))

    def on_partitions_revoked(self, revoked: Iterable[Any]) -> None:
        """Also hears of lost partitions."""
        self._changes.append((self._inbox.revoke, [each.partition for each in revoked]))

    def tell_inbox(self) -> None:
        while self._changes:
            apply, partitions = self._changes.popleft()
            apply(partitions)


class KafkaPythonConsumer:
    def __init__(self, cluster: Cluster, topic: str, group: str) -> None:
        self._cluster = cluster
        self._topic = topic
        self._inbox = Inbox()
        properties = {**DEFAULTS, **FIXED, "group_id": group}
        self._consumer = open_handle(KafkaConsumer, cluster, properties)
        self._join = BackgroundJoin(self._consumer)
        self._listener = _Listener(self._consumer, self._inbox)
        self._consumer.subscribe([topic], listener=self._listener)

    def poll(self, timeout: float) -> Polled:
        with translating(self._cluster, f"read {self._topic}"):
            return self._inbox.wait(self._receive, timeout)

    def start(self, partition: int, offset: int | None) -> None:
        if not self._inbox.holds(partition):
            return
        place = TopicPartition(self._topic, partition)
        # These are raised if a join has just taken the partition away.
        with suppress(ValueError, KeyError):
            if offset is None:
                self._consumer.seek_to_beginning(place)
            else:
                self._consumer.seek(place, offset)
            self._consumer.resume(place)
        self._inbox.start(partition, offset)

    def positions(self) -> dict[int, int]:
        # The public `position` may block, and must not run beside a join.
        for place, state in list(self._consumer._subscription.assignment.items()):
            if (position := state.position) is not None:
                self._inbox.skip_to(place.partition, position.offset)
        return self._inbox.positions()

    def is_member(self) -> bool:
        # The listener does not hear of an empty assignment, nor of a coordinator that is away.
        return self._join.has_joined and self._consumer._coordinator.coordinator_id is not None

    def commit(self, offsets: Mapping[int, int]) -> None:
        positions = {
            TopicPartition(self._topic, partition): OffsetAndMetadata(offset, "", -1)
            for partition, offset in offsets.items()
            if self._inbox.holds(partition)
        }
        if positions:
            with suppress(errors.KafkaError):
                self._consumer.commit_async(positions)

    def close(self) -> None:
        with suppress(errors.KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=limits.CLOSE_SECONDS * 1000)

    def _receive(self, timeout: float) -> None:
        fetched = self._fetch(timeout)
        self._listener.tell_inbox()
        for place, records in fetched.items():
            self._inbox.add(
                place.partition,
                [record.value for record in records],
                [record.offset for record in records],
                [-1 if record.timestamp is None else record.timestamp for record in records],
            )

    def _fetch(self, timeout: float) -> Any:
        try:
            return self._join.poll(timeout)
        except NO_ANSWER:
            return {}  # It reconnects by itself.
        except errors.OffsetOutOfRangeError as error:
            ((place, offset),) = error.args[0].items()
            # Or it would be fetched, and fail, again and again.
            self._consumer.pause(place)
            self._inbox.report(self._cluster.offset_gone(self._topic, place.partition, offset))
            return {}
