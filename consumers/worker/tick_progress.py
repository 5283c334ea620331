"""How far the workers have come with the ticks, for a portfolio that waits on other partitions."""

import math
from collections.abc import Callable

from consumers.worker.source import Source
from state.store import Store

GIVE_UP_SECONDS = 30
"""On a partition that has records waiting and does not move. A takeover is quicker."""


class TickProgress:
    def __init__(self, ticks: Source, store: Store, count: int, clock: Callable[[], float]) -> None:
        self._ticks = ticks
        self._store = store
        self._clock = clock
        self._numbers = list(range(count))
        self._ends: dict[int, float] = {}
        """Infinite while a partition has no leader to say."""
        self._asked = self._read_up_to = -math.inf
        self._stuck: dict[int, tuple[int, float]] = {}
        """Each partition that is behind: at which offset, and since when."""

    def read_up_to(self) -> float:
        """All ticks that Kafka held at this time are checkpointed, so their bars have been sent.

        Blocks on Kafka and Redis.
        """
        now = self._clock()
        if not self._ends:
            self._asked = now
        unknown = [n for n in self._numbers if self._ends.get(n, math.inf) == math.inf]
        for number, state in self._ticks.states(unknown).items():
            self._ends[number] = math.inf if state.readable_end is None else state.readable_end
        offsets = {number: self._store.offset(number) or 0 for number in self._ends}
        self._stuck = {
            number: known if (known := self._stuck.get(number, (-1, now)))[0] == at else (at, now)
            for number, at in offsets.items()
            if at < self._ends[number]
        }
        if all(now >= since + GIVE_UP_SECONDS for _, since in self._stuck.values()):
            self._read_up_to = self._asked
            self._ends = {}
        return self._read_up_to
