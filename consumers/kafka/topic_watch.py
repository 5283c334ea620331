"""Asks about topics again and again over one connection, through either library."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from consumers.kafka.interface import TopicInfo
from monitor.errors import Unreachable


class Admin(Protocol):
    def describe(self, topic: str) -> TopicInfo | None: ...

    def offsets(self, topic: str, partitions: Collection[int], *, oldest: bool) -> dict[int, int]:
        """The oldest offsets, or those after the last readable records."""

    def close(self) -> None: ...


class TopicWatch:
    """Connects at the first question, so that a client which asks none has nothing to close."""

    def __init__(self, open_admin: Callable[[], Admin]) -> None:
        self._open_admin = open_admin
        self._admin: Admin | None = None

    def describe(self, topic: str) -> TopicInfo | None:
        with self._connected() as admin:
            return admin.describe(topic)

    def log_ranges(self, topic: str, partitions: Iterable[int]) -> dict[int, range]:
        if not (wanted := sorted(set(partitions))):
            return {}
        with self._connected() as admin:
            # In this order, so that records expiring in between cannot put a start past its end.
            starts = admin.offsets(topic, wanted, oldest=True)
            ends = admin.offsets(topic, wanted, oldest=False)
        return {partition: range(starts[partition], ends[partition]) for partition in wanted}

    def close(self) -> None:
        admin = self._admin
        self._admin = None
        if admin is not None:
            admin.close()

    @contextmanager
    def _connected(self) -> Iterator[Admin]:
        self._admin = self._admin or self._open_admin()
        try:
            yield self._admin
        except Unreachable:
            # The brokers that it knows may never return: begin again from the user's addresses.
            self.close()
            raise
