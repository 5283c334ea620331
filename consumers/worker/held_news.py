"""Puts instructions before the bars that entered Kafka after them.

Ticks partitions are read at their own pace, so in a backlog a fill can reach the portfolios long
after the bars of its time from other partitions. So closed bars are held until every partition has
forwarded what it had by then. Each partition's inputs keep their order, and wait apart from the
others', so that one partition's backlog does not delay another's live news.
"""

import collections
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from consumers.wire.batches import RejectedRecord
from consumers.wire.portfolio_inputs import Envelope
from consumers.worker.tick_progress import GIVE_UP_SECONDS
from monitor.engine.news import News
from monitor.pipeline.events import Event, PositionChange
from monitor.portfolios.inputs import Timeout
from monitor.times import SECOND

LIVE_WAIT_SECONDS = 0.2
"""Live bars are held no longer than this."""
_LIVE_WITHIN = 2 * SECOND
_ASK_EVERY_SECONDS = 0.05
_MOST_BYTES = 128 << 20
_TIMERS = -1
"""In place of a partition: time-outs, which wait for all that came before them."""


class Held(NamedTuple):
    offset: int
    """In the bars topic."""
    event: Event
    original: RejectedRecord | None = None
    stamp: int = 0
    size: int = 0
    until: float = -math.inf
    """When it no longer waits for other partitions."""


class _Partition:
    """How far a ticks partition has come, by its records in the bars topic."""

    def __init__(self) -> None:
        self.offset = 0
        self.stamp = 0
        self.cleared_to = -1
        """It has nothing that must come before the bars topic's records up to this one."""
        self.goal: tuple[int, float] | None = None
        """The next such record, and the offset that it must reach for that."""
        self.stuck_since: float | None = None

    def reach(self, offset: int, stamp: int = 0) -> None:
        self.stamp = max(self.stamp, stamp)
        if offset > self.offset:
            self.offset = offset
            self.stuck_since = None

    def is_past(self, held: Held, now: float) -> bool:
        if self.goal and self.offset >= self.goal[1]:
            self.cleared_to = self.goal[0]
            self.goal = None
        if held.offset <= self.cleared_to or held.stamp < self.stamp:
            return True
        if self.goal and self.stuck_since is None:
            self.stuck_since = now
        return self.stuck_since is not None and now >= self.stuck_since + GIVE_UP_SECONDS


class HeldNews:
    """`ends` asks where the logs of these ticks partitions end, and leaves out the unknown."""

    def __init__(
        self,
        count: int,
        ends: Callable[[list[int]], Mapping[int, int]],
        clock: Callable[[], float],
    ) -> None:
        self._ends = ends
        self._clock = clock
        self._partitions = [_Partition() for _ in range(count)]
        self._lanes: dict[int | None, collections.deque[Held]] = {}
        self._instructions: dict[int | None, collections.deque[Held]] = {}
        self._newest = -1
        self._bytes = 0
        self._asked_at = -math.inf

    @property
    def first_offset(self) -> int | None:
        """Of the records that are held. Reading must begin there again after a crash."""
        return min((lane[0].offset for lane in self._lanes.values() if lane), default=None)

    def note_offsets(self, offsets: Iterable[int]) -> None:
        """By partition: all that its records before this one gave has been added."""
        for partition, offset in zip(self._partitions, offsets, strict=True):
            partition.reach(offset)

    def add(self, offset: int, envelope: Envelope, event: Event | None, size: int) -> None:
        number = envelope.partition
        if number in range(len(self._partitions)) and envelope.offset is not None:
            self._partitions[number].reach(envelope.offset, envelope.stamp)  # type: ignore[index]
        if event is None:
            return
        if isinstance(event, Timeout) and not event.is_by_the_clock:
            number = _TIMERS
        is_instruction = isinstance(event, PositionChange)
        stamp = envelope.arrived if is_instruction else envelope.stamp
        held = Held(offset, event, envelope.original, stamp, size, self._patience_for(event))
        self._lanes.setdefault(number, collections.deque()).append(held)
        if is_instruction:
            self._instructions.setdefault(number, collections.deque()).append(held)
        self._newest = offset
        self._bytes += size

    def release(self) -> Iterator[Held]:
        """Those that need wait no longer, in order. May block on Kafka."""
        waiting: set[int | None] = set()
        first_waiting = math.inf
        while heads := [
            (lane[0].offset, n) for n, lane in self._lanes.items() if lane and n not in waiting
        ]:
            offset, number = min(heads)
            held = self._lanes[number][0]
            if (number == _TIMERS and first_waiting < offset) or not self._is_due(held, number):
                waiting.add(number)
                first_waiting = min(first_waiting, offset)
                continue
            self._lanes[number].popleft()
            self._bytes -= held.size
            if not isinstance(held.event, PositionChange):
                yield from self._instructions_before(held, number)
                yield held
            elif (own := self._instructions[number]) and own[0] is held:
                yield own.popleft()

    def _patience_for(self, event: Event) -> float:
        if not (isinstance(event, News) and len(event.bars)):
            return -math.inf
        now = self._clock()
        is_live = event.quotes["time"].max(initial=0) >= now * SECOND - _LIVE_WITHIN
        # A marker closes a quiet bar some time after its end, and brings no quote.
        return now + LIVE_WAIT_SECONDS if is_live or not len(event.quotes) else math.inf

    def _is_due(self, held: Held, own: int | None) -> bool:
        now = self._clock()
        if now >= held.until or self._bytes > _MOST_BYTES:
            return True
        behind = {
            number: partition
            for number, partition in enumerate(self._partitions)
            if number != own and not partition.is_past(held, now)
        }
        unasked = [n for n, one in behind.items() if not one.goal or one.goal[1] == math.inf]
        if unasked and not 0 <= now - self._asked_at < _ASK_EVERY_SECONDS:
            self._asked_at = now
            ends = self._ends(unasked)
            for number in unasked:
                behind[number].goal = self._newest, ends.get(number, math.inf)
        return all([partition.is_past(held, now) for partition in behind.values()])  # noqa: C419

    def _instructions_before(self, held: Held, own: int | None) -> list[Held]:
        found = []
        for number, instructions in self._instructions.items():
            while number != own and instructions and instructions[0].stamp <= held.stamp:
                found.append(instructions.popleft())
        return found
