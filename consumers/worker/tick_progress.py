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
        self._logs: dict[int, range] = {}
        self._asked = self._read_up_to = -math.inf
        self._stuck: dict[int, tuple[int, float]] = {}
        """Each partition that is behind: at which offset, and since when."""

    def read_up_to(self) -> float:
        """All ticks that Kafka held at this time are checkpointed, so their bars have been sent.

        Blocks on Kafka and Redis.
        """
        now = self._clock()
        if not self._logs:
            self._asked = now
            self._logs = self._ticks.log_ranges(self._numbers)
        offsets = {n: self._store.offset(n) or log.start for n, log in self._logs.items()}
        self._stuck = {
            number: known if (known := self._stuck.get(number, (-1, now)))[0] == at else (at, now)
            for number, at in offsets.items()
            if at < self._logs[number].stop
        }
        if all(now >= since + GIVE_UP_SECONDS for _, since in self._stuck.values()):
            self._read_up_to = self._asked
            self._logs = {}
        return self._read_up_to
