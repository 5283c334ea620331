"""Collects what a library reports during a poll, and holds it to the rules of `Consumer.poll`."""

import time
from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import NamedTuple

from consumers.kafka.interface import Batch, OffsetGone, Polled
from consumers.kafka.limits import POLL_SLICE_SECONDS


class _Columns(NamedTuple):
    values: list[bytes | None]
    offsets: list[int]
    timestamps: list[int]


class Inbox:
    """Which partitions are held and read, and what the caller has yet to be told."""

    def __init__(self) -> None:
        self.next_offsets: dict[int, int] = {}
        """Of the partitions being read."""
        self._held: set[int] = set()
        self._revoked: set[int] = set()
        self._assigned: set[int] = set()
        self._records: dict[int, _Columns] = {}
        self._gone: dict[int, OffsetGone] = {}

    def assign(self, partitions: Iterable[int]) -> None:
        self._assigned.update(set(partitions) - self._held)

    def revoke(self, partitions: Iterable[int]) -> None:
        for partition in partitions:
            if partition in self._held:
                self._held.remove(partition)
                self._revoked.add(partition)
            self._assigned.discard(partition)
            self.next_offsets.pop(partition, None)
            self._records.pop(partition, None)
            self._gone.pop(partition, None)

    def holds(self, partition: int) -> bool:
        """Whether the caller was given this partition, and has had it ever since."""
        return partition in self._held

    def start(self, partition: int, offset: int | None) -> None:
        self.next_offsets[partition] = offset or 0
        self._records.pop(partition, None)
        self._gone.pop(partition, None)

    def report(self, gone: OffsetGone) -> None:
        if gone.partition in self.next_offsets:
            self._gone[gone.partition] = gone

    def add(
        self, partition: int, values: list[bytes | None], offsets: list[int], timestamps: list[int]
    ) -> None:
        """Keep the records not seen yet: librdkafka may fetch some twice around a rebalance."""
        next_offset = self.next_offsets.get(partition)
        if next_offset is None or not offsets or offsets[-1] < next_offset:
            return
        new = _Columns(values, offsets, timestamps)
        if first_new := bisect_left(offsets, next_offset):
            new = _Columns(values[first_new:], offsets[first_new:], timestamps[first_new:])
        if (kept := self._records.setdefault(partition, new)) is not new:
            kept.values.extend(new.values)
            kept.offsets.extend(new.offsets)
            kept.timestamps.extend(new.timestamps)
        self.next_offsets[partition] = offsets[-1] + 1

    def skip_to(self, partition: int, offset: int) -> None:
        """The library has no more records before this offset."""
        if partition in self.next_offsets:
            self.next_offsets[partition] = max(self.next_offsets[partition], offset)

    def positions(self) -> dict[int, int]:
        return {
            partition: offset
            for partition, offset in self.next_offsets.items()
            if partition not in self._records
        }

    def wait(self, receive: Callable[[float], None], timeout: float) -> Polled:
        """Call `receive` with short time-outs until there is something to tell, or time is up."""
        deadline = time.monotonic() + timeout
        while not self._has_news():
            receive(min(max(deadline - time.monotonic(), 0), POLL_SLICE_SECONDS))
            if time.monotonic() >= deadline:
                break
        for partition in self._gone:
            # The records before the gap come first.
            if partition not in self._records:
                raise self._gone.pop(partition)
        return self._take()

    def _has_news(self) -> bool:
        return bool(self._records or self._revoked or self._assigned or self._gone)

    def _take(self) -> Polled:
        batches = [Batch(partition, *columns) for partition, columns in self._records.items()]
        polled = Polled(sorted(self._revoked), sorted(self._assigned), batches)
        self._held |= self._assigned
        self._revoked = set()
        self._assigned = set()
        self._records = {}
        return polled
