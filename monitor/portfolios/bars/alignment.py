"""Members' bars, lined up in time. Several late bars at once are a backfill, and are the past."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import taken
from monitor.portfolios.bars import lining_up
from monitor.portfolios.bars.lining_up import HELD, IDLE, MEMBER, OUTLOOK, Aligned
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.portfolios.logs.layout import MARK, no_marks
from monitor.times import NEVER, NO_TIME

MOST_WAITING = 1_000_000
"""Members' bars. Beyond that, the oldest wait no longer."""
_CELLS_AT_ONCE = 20_000
_BACKFILL_BARS = 5
_LATEST_BARS = 20
_LARGE_MOVE = 4.0
"""In σ. Among a backfill's latest bars it still counts in the next bar, so that it alerts."""


class Backfill(NamedTuple):
    """One member's bars, for times at which the portfolio went on without it."""

    member: int
    ends: Records
    log_returns: Floats


class Alignment:
    def __init__(self, logs: InstrumentLogs, interval: int) -> None:
        self.logs = logs
        self._interval = interval
        self.symbols: tuple[str, ...] = ()
        self.places: dict[str, int] = {}
        self.members = np.zeros(0, MEMBER)
        self.slots = np.zeros(0, np.int64)
        self.closed_to = NO_TIME
        self.has_come_in_turns = False
        """Since this object was made, a member's history has begun well behind another's."""
        self._latest_ends = np.zeros(0, np.int64)

    def arrange(self, symbols: Sequence[str]) -> None:
        """Those that stay keep their marks. New ones are idle."""
        members = np.zeros(len(symbols), MEMBER)
        members["taken"] = no_marks(1)
        members["origin"] = members["moved_at"] = NO_TIME
        old = np.array([self.places.get(symbol, -1) for symbol in symbols], np.intp)
        plain = f"V{MEMBER.itemsize}"
        members.view(plain)[old >= 0] = self.members.view(plain)[old[old >= 0]]
        members["slot"] = self.slots = self.logs.slots_for(symbols)
        self.members = members
        self.symbols = tuple(symbols)
        self.places = {symbol: place for place, symbol in enumerate(symbols)}
        self._latest_ends = self.latest_ends()
        self.catch_up()

    def cast(self, roles: Records) -> None:
        self.catch_up()
        self.members["role"] = roles

    @property
    def is_watched(self) -> Records:
        return self.members["role"] != IDLE

    @property
    def received(self) -> Records:
        """Each member's closed bars."""
        return self.logs.instruments["received"][self.slots]

    def latest(self) -> Records:
        return taken(self.logs.instruments["latest"], self.slots)

    def latest_ends(self) -> Records:
        return self.logs.instruments["latest"]["end"][self.slots]

    def newest_closed(self) -> int:
        ends = self.logs.instruments["closed"]["end"][self.slots]
        return int(ends[self.members["role"] == HELD].max(initial=NO_TIME))

    def complete_to(self, among: Records) -> int:
        """No bar of these members up to this time is still to come, or there is no room to wait."""
        complete = int(self.logs.instruments["complete_to"][self.slots[among]].min(initial=NEVER))
        spans = self.logs.marks.spans
        if (spans["stop"] - spans["start"])[self.slots].sum() <= MOST_WAITING:
            return complete
        ends = np.concatenate([self._marks_of(one)["end"] for one in range(len(self.slots))])
        excess = len(ends) - MOST_WAITING
        return max(complete, int(np.partition(ends, excess)[excess]))

    def heard_to(self, among: Records) -> int:
        """All of these members have had a tick as late as this."""
        return int(self.logs.instruments["heard_to"][self.slots[among]].min(initial=NEVER))

    def has_dated_rows(self) -> bool:
        """Whether each member's latest tick is at its bar's very end, as a date's close is."""
        latest = self.latest()
        return bool((latest["time"] == latest["end"]).all())

    def next_end(self) -> int:
        """Of the portfolio's next bar, if some member has begun it. Else NEVER."""
        places = np.empty(len(self.members), np.int64)
        return lining_up.next_end(self.logs.arrays, self.members, places, self.closed_to)

    def now(self) -> Aligned:
        """No bars, but the members as they stand."""
        return self.next_bars(NO_TIME, 0)[0]

    def next_bars(self, through: int, most: int) -> tuple[Aligned, bool]:
        """Some of those up to `through`, as `line_up` gives them."""
        count = len(self.members)
        most = min(most, _CELLS_AT_ONCE // max(count, 1) + 1)
        most = min(most, max(through - self.closed_to, 0) // self._interval + 1)
        bars = Aligned(
            np.empty(most, np.int64),
            np.empty(most, np.int64),
            np.empty((most, count)),
            np.zeros((most, count), OUTLOOK),
            np.empty((most + 1, count), MARK),
            np.zeros((most + 1, count), OUTLOOK),
        )
        found, is_break = lining_up.line_up(
            self.logs.arrays, self.members, np.empty(count, np.int64), self.closed_to, through, bars
        )
        if found:
            self.closed_to = int(bars.times[found - 1])
            self.members["is_backfilling"] = False
        unused = most - found
        return Aligned._make(column[: len(column) - unused] for column in bars), is_break

    def catch_up(self) -> Records:
        """Gives how many of each member's bars have come too late for the portfolio's."""
        late = np.empty(len(self.members), np.int64)
        lining_up.catch_up(self.logs.arrays, self.members, self.closed_to, late)
        return late

    def take_backfills(self) -> list[Backfill]:
        """Call when bars have come."""
        late = self.catch_up()
        if not late.any():
            return []
        members = self.members
        is_new = members["taken"]["end"] == NO_TIME
        members["is_backfilling"] |= (late >= _BACKFILL_BARS) | (is_new & (late > 0))
        places = np.flatnonzero(members["is_backfilling"] & (late > 0)).tolist()
        return [backfill for place in places if (backfill := self._take_backfill(place))]

    def note_turns(self) -> None:
        """Call when news has come."""
        before = self._latest_ends
        self._latest_ends = ends = self.latest_ends()
        if (is_first := (before == NO_TIME) & (ends != NO_TIME)).any():
            origins = self.logs.instruments["origin"][self.slots]
            begin = int(np.where(origins == NO_TIME, ends, origins)[is_first].min())
            behind = int(before.max()) - max(begin, self.closed_to)
            self.has_come_in_turns |= behind >= _BACKFILL_BARS * self._interval

    def _take_backfill(self, place: int) -> Backfill | None:
        member = self.members[place]
        was = member["taken"].copy()
        marks = self._marks_of(place)
        marks = marks[(marks["end"] > was["end"]) & (marks["end"] <= self.closed_to)]
        levels = marks["level"]
        log_returns = np.diff(levels, prepend=levels[0] if was["end"] == NO_TIME else was["level"])
        sigma = was["risk"]["next_sigma"] if was["risk"]["has_history"] else 0.0
        if _has_large_move(log_returns[-_LATEST_BARS:], sigma):
            marks = marks[:-_LATEST_BARS]
        if not len(marks):
            return None
        member["taken"] = marks[-1]
        member["origin"] = self.logs.instruments["origin"][member["slot"]]
        # In the old shares: the next bar follows any split.
        member["taken"]["price"] *= marks[-1]["shares"] / was["shares"]
        member["taken"]["shares"] = was["shares"]
        return Backfill(place, marks["end"], log_returns[: len(marks)])

    def _marks_of(self, place: int) -> Records:
        return self.logs.marks.of(int(self.slots[place]), "marks")


def _has_large_move(log_returns: Floats, sigma: float) -> bool:
    size = max(np.abs(log_returns).max(), abs(log_returns.sum()) / math.sqrt(len(log_returns)))
    return bool(0 < _LARGE_MOVE * sigma < size)
