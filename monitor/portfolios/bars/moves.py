"""A portfolio inside its bar: its gain after each of its members' ticks.

Ticks of the same fifth of a second count together, so that a hedge whose legs tick in turn shows no
loss.
"""

import math

import numpy as np

from monitor.compiling import Record, Records, cached, kernel
from monitor.portfolios.bars.alignment import Alignment
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.holdings.valuation import Valued
from monitor.portfolios.logs.layout import MOVE
from monitor.times import MILLISECOND, NO_TIME

MOMENT_LENGTH = 200 * MILLISECOND
MOST_WAITING = 50_000
"""Beyond that, the oldest ticks are not judged. Their bars still are."""

MOMENT = np.dtype(
    [
        ("time", "<i8"),
        ("gain", "<f8"),  # Since the last bar.
        ("value", "<f8"),
        ("stretch", "<f8"),  # Of the standing forecast, for a gap that no calendar foretold.
    ]
)
_NO_MOMENTS = np.zeros(0, MOMENT)


def moment_end(time: int) -> int:
    """The last microsecond of the moment that it is in."""
    return time // MOMENT_LENGTH * MOMENT_LENGTH + MOMENT_LENGTH - 1


def whole_moments_to(time: int) -> int:
    return max(moment_end(time + 1) - MOMENT_LENGTH, NO_TIME)


class Moves:
    """The members' ticks that wait for the others' to catch up."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment = alignment
        self.waiting = np.zeros(0, MOVE)
        """In the order of time."""

    def add(self, moves: Records) -> None:
        alignment = self._alignment
        is_member = np.zeros(len(alignment.logs.instruments), np.bool_)
        is_member[alignment.slots] = True
        ours = moves[is_member[moves["slot"]] & (moves["time"] > alignment.closed_to)]
        if len(ours):
            waiting = np.concatenate([self.waiting, ours])
            self.waiting = waiting[waiting["time"].argsort(kind="stable")]

    def trim(self) -> None:
        self.waiting = self.waiting[-MOST_WAITING:]

    def is_due(self, through: int) -> bool:
        return bool(len(self.waiting) and self.waiting["time"][0] <= through)

    def take(self, bars: Aligned, valued: Valued, through: int) -> Records:
        """The moments up to `through`, in these bars or in the one after them."""
        if not self.is_due(through):
            return _NO_MOMENTS
        count = int(self.waiting["time"].searchsorted(through, "right"))
        moves = self.waiting[:count]
        self.waiting = self.waiting[count:]
        alignment = self._alignment
        places = np.full(len(alignment.logs.instruments), -1)
        places[alignment.slots] = np.where(alignment.is_watched, range(len(alignment.slots)), -1)
        moments = np.empty(count, MOMENT)
        return moments[: _add_up(alignment.members, places, moves, bars, valued, moments)]

    def gain_so_far(self, now: Aligned, valued: Valued) -> float:
        """Since the last bar, by the ticks that have been judged."""
        members = self._alignment.members
        has_moved = members["moved_at"] > now.marks["end"][0]
        growths = np.expm1(np.minimum(members["moved_level"] - now.marks["level"][0], 20))
        gains = np.where(has_moved, valued.exposures[0] * growths + valued.booked, valued.realized)
        return float(np.float32(gains.sum()))


@cached
@kernel
def _add_up(
    members: Records,
    places: Records,
    moves: Records,
    bars: Aligned,
    valued: Valued,
    moments: Records,
) -> int:
    count = 0
    row = -1
    ends_at = NO_TIME
    gain = value = sigma = expected = 0.0
    for move in moves:
        place = places[move.slot]
        if place < 0 or move.time < members[place].moved_at:
            continue
        if row < 0 or (row < len(bars.times) and move.time > bars.times[row]):
            row = np.searchsorted(bars.times, move.time)
            gain, value, sigma, expected = _totals(members, bars, valued, row)
            ends_at = NO_TIME
        member = members[place]
        if move.time <= bars.marks[row, place].end:
            continue
        before = _part(member, place, bars, valued, row)
        member.moved_at = move.time
        member.moved_level = move.level
        member.moved_factor = move.factor
        after = _part(member, place, bars, valued, row)
        gain += after[0] - before[0]
        value += after[1] - before[1]
        sigma += after[2] - before[2]
        if move.time >= ends_at:
            count += 1
            ends_at = (move.time // MOMENT_LENGTH + 1) * MOMENT_LENGTH
        moment = moments[count - 1]
        moment.time = move.time
        # Rounded, since a running sum differs in its last bits with the size of the batches.
        moment.gain = np.float32(gain)
        moment.value = valued.values[row] + np.float32(value)
        moment.stretch = np.float32(sigma / expected) if expected else 1.0
    return count


@kernel
def _totals(
    members: Records, bars: Aligned, valued: Valued, row: int
) -> tuple[float, float, float, float]:
    """As `_part` has them, and the σ that was expected."""
    gain = value = sigma = expected = 0.0
    for place in range(len(members)):
        part = _part(members[place], place, bars, valued, row)
        gain += part[0]
        value += part[1]
        sigma += part[2]
        expected += abs(valued.exposures[row, place]) * bars.ahead[row, place].sigma
    return gain, value, sigma, expected


@kernel
def _part(
    member: Record, place: int, bars: Aligned, valued: Valued, row: int
) -> tuple[float, float, float]:
    """Of the gain, the change of value and the undiversified σ."""
    mark = bars.marks[row, place]
    exposure = valued.exposures[row, place]
    if member.moved_at <= mark.end:
        realized = 0.0 if row else valued.realized[place]
        return realized, 0.0, abs(exposure) * bars.ahead[row, place].sigma
    growth = math.expm1(min(member.moved_level - mark.level, 20.0))
    risk = mark.risk
    sigma = risk.next_sigma * member.moved_factor / risk.next_factor if risk.has_history else 0.0
    gain = exposure * growth + (0.0 if row else valued.booked[place])
    return gain, valued.worth[row, place] * growth, abs(exposure) * sigma
