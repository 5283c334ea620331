"""Members' bars, lined up in time.

A member's returns are summed into a level. The portfolio's bar takes each level as it stood at the
bar's end, so a member with no bar is carried, and a bar that comes late counts in the next.
Several late bars at once are a backfill, and belong to the past.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.portfolios.inputs import CLOSED
from monitor.times import NEVER, NO_TIME

MOST_WAITING = 1_000_000
"""Members' bars. Beyond that, the oldest wait no longer."""
_BARS_AT_ONCE = 1024
_BACKFILL_BARS = 5
_LATEST_BARS = 20
_LARGE_MOVE = 4.0
"""In σ. Among a backfill's latest bars it still counts in the next bar, so that it alerts."""

MARK = np.dtype(
    [("member", "<i8"), ("end", "<i8"), ("price", "<f8"), ("level", "<f8"), ("shares", "<f8")]
)
"""`shares` is the product of all its splits so far."""
MEMBER = np.dtype(
    [
        ("closed", MARK),  # Its latest closed bar,
        ("open", MARK),  # the latest word of the one after,
        ("ticks", "<i8"),
        ("taken", MARK),  # and what the portfolio's last bar used.
        ("is_backfilling", "?"),  # Since that bar.
    ]
)


class Aligned(NamedTuple):
    """By bar, and then by member."""

    times: NDArray[np.int64]
    returns: NDArray[np.float64]
    """Simple returns. NaN where a member has no news."""
    prices: NDArray[np.float64]
    """One row more: those before the first bar come first."""
    ends: NDArray[np.int64]
    """Of the member's own bar that was used."""
    splits: NDArray[np.float64]

    def part(self, start: int, stop: int) -> "Aligned":
        rows = slice(start, stop)
        prices = self.prices[start : stop + 1].copy()
        return Aligned(
            self.times[rows], self.returns[rows], prices, self.ends[rows], self.splits[rows]
        )


class Backfill(NamedTuple):
    """One member's bars, for times at which the portfolio went on without it."""

    member: int
    ends: NDArray[np.int64]
    log_returns: NDArray[np.float64]


def new_members(count: int) -> Records:
    members = np.zeros(count, MEMBER)
    for mark in (members[name] for name in ("closed", "open", "taken")):
        mark["member"] = np.arange(count)
        mark["end"] = NO_TIME
        mark["price"] = math.nan
        mark["shares"] = 1.0
    return members


class Alignment:
    def __init__(self, count: int) -> None:
        self.members = new_members(count)
        self.waiting = np.zeros(0, MARK)
        self.closed_to = NO_TIME
        self.received = np.zeros(count, np.int64)
        """Each member's closed bars, since this object was made."""
        self.has_come_in_turns = False
        """Since then, a member's history has begun well behind another's."""

    def take(self, bars: Records, sigmas: Callable[[], Floats]) -> list[Backfill]:
        """`sigmas` gives the size of each member's usual return, or 0."""
        if len(self.waiting) and (is_new := self.latest()["end"][bars["member"]] == NO_TIME).any():
            later = self.waiting["end"][self.waiting["end"] > bars["end"][is_new].min()]
            self.has_come_in_turns |= len(np.unique(later)) >= _BACKFILL_BARS
        marks = np.empty(len(bars), MARK)
        marks = marks[: _take(self.members, bars, marks)]
        if not len(marks):
            return []
        self.waiting = np.concatenate([self.waiting, marks])
        self.received += np.bincount(marks["member"], minlength=len(self.members))
        return self._take_backfills(sigmas()) if marks["end"].min() <= self.closed_to else []

    def _take_backfills(self, sigmas: Floats) -> list[Backfill]:
        members = self.members
        late = np.flatnonzero(self.waiting["end"] <= self.closed_to)
        owners = self.waiting["member"][late]
        counts = np.bincount(owners, minlength=len(members))
        is_new = (members["taken"]["end"] == NO_TIME) & (counts > 0)
        members["is_backfilling"] |= is_new | (counts >= _BACKFILL_BARS)
        backfills = []
        is_left = np.ones(len(self.waiting), np.bool_)
        for member in np.flatnonzero(members["is_backfilling"] & (counts > 0)).tolist():
            rows = late[owners == member]
            taken = members["taken"][member]
            log_returns = np.diff(self.waiting["level"][rows], prepend=taken["level"])
            if _has_large_move(log_returns[-_LATEST_BARS:], sigmas[member]):
                rows = rows[:-_LATEST_BARS]
            if len(marks := self.waiting[rows]):
                is_left[rows] = False
                backfills.append(Backfill(member, marks["end"], log_returns[: len(rows)]))
                taken["end"] = marks[-1]["end"]
                taken["level"] = marks[-1]["level"]
                # In the old shares: the next bar follows any split.
                taken["price"] = marks[-1]["price"] * marks[-1]["shares"] / taken["shares"]
        self.waiting = self.waiting[is_left]
        return backfills

    def complete_to(self, among: Records | slice = slice(None)) -> int:
        """No bar of these members up to this time is still to come, or there is no room to wait."""
        closed, opened = self.members["closed"]["end"], self.members["open"]["end"]
        complete = int(np.where(opened > closed, opened - 1, closed)[among].min(initial=NEVER))
        if (excess := len(self.waiting) - MOST_WAITING) > 0:
            return max(complete, int(np.partition(self.waiting["end"], excess)[excess]))
        return complete

    def newest_closed(self) -> int:
        return int(self.members["closed"]["end"].max())

    def latest(self) -> Records:
        closed, opened = self.members["closed"], self.members["open"]
        return np.where(opened["end"] > closed["end"], opened, closed)

    def release(self, through: int) -> Iterator[Aligned]:
        """A bar for each time up to `through` at which some member has one."""
        if through <= self.closed_to:
            return
        closed, opened = self.members["closed"], self.members["open"]
        marks = np.concatenate([self.waiting, opened[opened["end"] > closed["end"]]])
        marks = marks[marks["end"] <= through]
        marks = marks[np.argsort(marks["end"], kind="stable")]
        times = np.unique(marks["end"][marks["end"] > self.closed_to])
        for start in range(0, len(times), _BARS_AT_ONCE):
            some = times[start : start + _BARS_AT_ONCE]
            count = len(self.members)
            shape = len(some), count
            prices = np.empty((len(some) + 1, count))
            bars = Aligned(some, np.empty(shape), prices, np.empty(shape, np.int64), np.ones(shape))
            marks = marks[_line_up(self.members, marks, *bars) :]
            self.closed_to = int(some[-1])
            self.members["is_backfilling"] = False
            yield bars
        self.waiting = (
            self.waiting[self.waiting["end"] > self.closed_to] if len(times) else self.waiting
        )


def _has_large_move(log_returns: Floats, sigma: float) -> bool:
    size = max(np.abs(log_returns).max(), abs(log_returns.sum()) / math.sqrt(len(log_returns)))
    return bool(0 < _LARGE_MOVE * sigma < size)


@cached
@kernel
def _take(members: Records, bars: Records, marks: Records) -> int:
    """Gives how many closed bars were new."""
    count = 0
    for bar in bars:
        member = members[bar.member]
        closed = member.closed
        if bar.end <= closed.end:
            continue
        log_return = bar.log_return
        if math.isnan(log_return):  # The series is new, or has been reset.
            log_return = math.log(bar.price / closed.price) if bar.price * closed.price > 0 else 0.0
        if bar.ticks == CLOSED:
            closed.end = bar.end
            closed.price = bar.price
            closed.level = closed.level + log_return
            closed.shares *= bar.split
            marks[count] = closed
            count += 1
        elif bar.end > member.open.end or bar.ticks > member.ticks:  # It may be dated back.
            opened = member.open
            member.ticks = bar.ticks
            opened.end = bar.end
            opened.price = bar.price
            opened.level = closed.level + log_return
            opened.shares = closed.shares * bar.split
    return count


@cached
@kernel
def _line_up(
    members: Records,
    marks: Records,
    times: NDArray[np.int64],
    returns: NDArray[np.float64],
    prices: NDArray[np.float64],
    ends: NDArray[np.int64],
    splits: NDArray[np.float64],
) -> int:
    """Gives how many marks it has used."""
    used = 0
    for place in range(len(members)):
        prices[0, place] = members[place].taken.price
    for bar in range(len(times)):
        for place in range(len(members)):
            returns[bar, place] = math.nan
        while used < len(marks) and marks[used].end <= times[bar]:
            mark = marks[used]
            taken = members[mark.member].taken
            so_far = returns[bar, mark.member]
            is_first = taken.end == NO_TIME and mark.level == 0
            if not is_first and (mark.end > taken.end or mark.level != taken.level):
                log_return = mark.level - taken.level
                returns[bar, mark.member] = (
                    log_return if math.isnan(so_far) else so_far + log_return
                )
            taken.end = mark.end
            taken.price = mark.price
            taken.level = mark.level
            splits[bar, mark.member] *= mark.shares / taken.shares
            taken.shares = mark.shares
            used += 1
        for place in range(len(members)):
            returns[bar, place] = math.expm1(min(returns[bar, place], 20.0))
            prices[bar + 1, place] = members[place].taken.price
            ends[bar, place] = members[place].taken.end
    return used
