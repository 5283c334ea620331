"""Asks about topics again and again over one connection, through either library."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, Protocol, TypeVar

from consumers.kafka.cluster import Cluster
from consumers.kafka.interface import PartitionState, TopicInfo
from monitor.errors import Unreachable

_RETRY_SECONDS = 0.25
_SETTING_KEPT_SECONDS = 5

Answer = TypeVar("Answer")
Boundary = Literal["start", "readable_end", "end"]


class Replicas(NamedTuple):
    has_leader: bool
    assigned: int
    in_sync: int


class Admin(Protocol):
    def describe(self, topic: str) -> TopicInfo | None: ...

    def offsets(self, topic: str, partitions: Collection[int], of: Boundary) -> dict[int, int]: ...

    def replicas(self, topic: str) -> dict[int, Replicas]:
        """By partition. Empty if there is no such topic."""

    def min_in_sync(self, topic: str) -> int | None:
        """Its `min.insync.replicas`, unless the brokers do not tell this user."""

    def close(self) -> None: ...


class TopicWatch:
    """Connects at the first question, so that a client which asks none has nothing to close."""

    def __init__(self, cluster: Cluster, open_admin: Callable[[], Admin]) -> None:
        self._cluster = cluster
        self._open_admin = open_admin
        self._admin: Admin | None = None
        self._min_in_sync: dict[str, tuple[float, int | None]] = {}

    def describe(self, topic: str) -> TopicInfo | None:
        return self._retrying(lambda admin: admin.describe(topic))

    def log_ranges(self, topic: str, partitions: Iterable[int]) -> dict[int, range]:
        if not (wanted := sorted(set(partitions))):
            return {}

        def ask(admin: Admin) -> dict[int, range]:
            # In this order, so that records expiring in between cannot put a start past its end.
            starts = admin.offsets(topic, wanted, "start")
            ends = admin.offsets(topic, wanted, "readable_end")
            return {partition: range(starts[partition], ends[partition]) for partition in wanted}

        return self._retrying(ask)

    def partition_states(
        self, topic: str, partitions: Iterable[int] | None = None
    ) -> dict[int, PartitionState]:
        wanted = None if partitions is None else set(partitions)
        return self._retrying(lambda admin: self._states(admin, topic, wanted))

    def close(self) -> None:
        admin = self._admin
        self._admin = None
        if admin is not None:
            admin.close()

    def _states(
        self, admin: Admin, topic: str, wanted: set[int] | None
    ) -> dict[int, PartitionState]:
        found = admin.replicas(topic)
        if not found or not found.keys() >= (wanted or set()):
            raise self._cluster.failure(f"topic {topic} has been deleted, or has lost partitions")
        found = {number: one for number, one in found.items() if wanted is None or number in wanted}
        led = [number for number, one in found.items() if one.has_leader]
        # In this order, so that the readable end is never past the end.
        readable_ends = admin.offsets(topic, led, "readable_end") if led else {}
        ends = admin.offsets(topic, led, "end") if led else {}
        is_degraded = any(found[number].in_sync < found[number].assigned for number in led)
        least = self._min_in_sync_of(admin, topic) if is_degraded else None
        return {
            number: PartitionState(
                one.assigned, one.in_sync, least, ends.get(number), readable_ends.get(number)
            )
            for number, one in found.items()
        }

    def _min_in_sync_of(self, admin: Admin, topic: str) -> int | None:
        now = time.monotonic()
        if topic not in self._min_in_sync or now >= self._min_in_sync[topic][0]:
            self._min_in_sync[topic] = now + _SETTING_KEPT_SECONDS, admin.min_in_sync(topic)
        return self._min_in_sync[topic][1]

    def _retrying(self, ask: Callable[[Admin], Answer]) -> Answer:
        """A broker that is leaving, or has stopped leading, refuses at once. That is no outage.

        Each try has a new connection, since kafka-python's does not learn of a broker's return.
        """
        deadline = time.monotonic() + self._cluster.timeout
        while True:
            try:
                with self._connected() as admin:
                    return ask(admin)
            except Unreachable:
                if time.monotonic() >= deadline:
                    raise
            time.sleep(_RETRY_SECONDS)

    @contextmanager
    def _connected(self) -> Iterator[Admin]:
        self._admin = self._admin or self._open_admin()
        try:
            yield self._admin
        except Unreachable:
            # The brokers that it knows may never return: begin again from the user's addresses.
            self.close()
            raise
