"""Which series lose most of their records, as rejected or late.

A series' score rises with each review at which more were dropped than taken, and falls with each
at which they were not. It is in trouble from a score of three until the score is zero again.
What is dropped while its market is closed does not count.

One rejected fill is enough, since the position is wrong from then on.
"""

from collections.abc import Iterable

import msgspec
import numpy as np

from monitor.engine.engine import Engine
from monitor.pipeline.events import Cause, Rejection, Review
from monitor.portfolios.definition import Change, Definition, Instruction
from monitor.ticks import Ticks
from monitor.times import DAY, MINUTE, NO_TIME

UNNAMED = ""
"""Stands for the records whose symbol cannot be told. They are set against all that were taken."""

_TROUBLE_AT = 3
_FEWEST_LATE = 10
"""Prints after the close are late too, and no fault of the feed."""
_BURST = 5
"""So many rejections count at every review, for as long as nothing was ever taken."""
_MOST_STRANGERS = 1000
"""Symbols with no series that are counted apart."""
_FORGOTTEN_BARS = 5
_FORGOTTEN_AFTER = 10 * MINUTE


class Tally(msgspec.Struct):
    dropped: dict[Cause, int] = {}
    """Since the last review."""
    total: int = 0
    reason: str = ""
    """Of the latest rejection."""
    taken: int | None = None
    """The series' count of ticks at the last review. None before the first."""
    dropped_at: int = 0
    """The last review that found any."""
    late_to: int = NO_TIME
    """The newest late tick, as of the last review. A poller sends the same old ones again."""
    newest_late: int = NO_TIME
    changes: int = 0
    """Of a portfolio's positions that were taken."""
    score: int = 0
    trouble: Cause | None = None


class RejectedFill(msgspec.Struct):
    """A portfolio's latest."""

    reason: str
    seen_at: int | None = None
    """The review that found it. None before that."""


class DroppedRecords:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._memory = max(_FORGOTTEN_BARS * engine.settings.bar, _FORGOTTEN_AFTER)
        self.tallies: dict[str, Tally] = {}
        self.fills: dict[str, RejectedFill] = {}
        """By portfolio, whether or not there is one of that name."""

    def count_rejected(self, rejections: Iterable[Rejection]) -> None:
        for _, reason, symbol, cause in rejections:
            if cause == "fill":
                has_room = symbol in self.fills or len(self.fills) < _MOST_STRANGERS
                self.fills[symbol if has_room else UNNAMED] = RejectedFill(reason)
                continue
            is_known = symbol in self.tallies or symbol in self._engine
            has_room = len(self.tallies) < _MOST_STRANGERS
            self._count(symbol if is_known or has_room else UNNAMED, cause, 1).reason = reason

    def count_late(self, ticks: Ticks) -> None:
        order = np.argsort(ticks.symbol, kind="stable")
        numbers, firsts = np.unique(ticks.symbol[order], return_index=True)
        for number, times in zip(numbers, np.split(ticks.time[order], firsts[1:]), strict=False):
            known = self.tallies.get(ticks.symbols[number])
            if count := int((times > (known.late_to if known else NO_TIME)).sum()):
                tally = self._count(ticks.symbols[number], "late", count)
                tally.newest_late = max(tally.newest_late, int(times.max()))

    def count_change(self, accepted: Instruction) -> None:
        if accepted.portfolio in self.tallies:
            self.tallies[accepted.portfolio].changes += 1
        match accepted:
            case Change(is_snapshot=True) | Definition(defined=None):
                self.fills.pop(accepted.portfolio, None)

    def has_news(self, now: int) -> bool:
        fills = self.fills.values()
        return any(one.seen_at is None or now > one.seen_at + DAY for one in fills) or any(
            tally.dropped
            or self._taken(symbol) != tally.taken
            or now > tally.dropped_at + self._memory
            for symbol, tally in self.tallies.items()
        )

    def review(self, review: Review) -> dict[str, Cause]:
        """The series that are in trouble."""
        time = review.time
        for symbol, tally in list(self.tallies.items()):
            is_first = tally.taken is None
            tally.late_to = tally.newest_late
            if self._engine.is_market_closed(symbol, time):
                tally.dropped = {}
            self._judge(
                tally, self._taken(symbol), time, symbol == UNNAMED and review.has_neighbours
            )
            if time > tally.dropped_at + self._memory or not (tally.score or is_first):
                del self.tallies[symbol]
        troubled = {name: tally.trouble for name, tally in self.tallies.items() if tally.trouble}
        return troubled | dict.fromkeys(self._in_doubt(time), "fill")

    def _in_doubt(self, time: int) -> list[str]:
        for portfolio, fill in list(self.fills.items()):
            if fill.seen_at is None:
                fill.seen_at = time
            elif time > fill.seen_at + DAY:
                del self.fills[portfolio]
        return list(self.fills)

    def _judge(self, tally: Tally, taken: int, time: int, is_shared: bool) -> None:
        """With `is_shared` the good records may all have gone to other partitions."""
        dropped = sum(tally.dropped.values())
        before = tally.taken
        tally.taken = taken
        if dropped:
            tally.dropped_at = time
        if before is None:
            return
        taken_since = max(taken - before, _BURST - 1 if is_shared else 0)
        if dropped > taken_since:
            cause = max(sorted(tally.dropped), key=tally.dropped.__getitem__)
            tally.score = (
                _TROUBLE_AT if cause == "max_symbols" else min(tally.score + 1, _TROUBLE_AT)
            )
            if tally.score == _TROUBLE_AT and (cause != "late" or tally.total >= _FEWEST_LATE):
                tally.trouble = tally.trouble or cause
        elif taken_since:
            tally.score = max(tally.score - 1, 0)
        if taken or is_shared or tally.trouble or dropped < _BURST:
            tally.dropped = {}

    def _count(self, symbol: str, cause: Cause, count: int) -> Tally:
        if (tally := self.tallies.get(symbol)) is None:
            tally = self.tallies[symbol] = Tally()
        tally.dropped[cause] = tally.dropped.get(cause, 0) + count
        tally.total += count
        return tally

    def _taken(self, symbol: str) -> int:
        ticks = self._engine.bars["ticks"]
        if symbol in self._engine:
            return int(ticks[self._engine.slot_of(symbol)])
        return int(ticks.sum()) if symbol == UNNAMED else self.tallies[symbol].changes
