"""A series' last 250 judged days, and their count of exceptions, as Basel's MAR32 has it."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, kernel

WINDOW = 250
LEVELS = (0.99, 0.975)
"""Counted whichever levels are forecast."""
_TAILS = np.array([0.01, 0.025])
_MARKS = 1 + len(LEVELS)

COUNTS = np.dtype([("days", "<i2", 2), ("exceptions", "<i2", (2, len(LEVELS)))])
"""By side."""

JUDGED_DAYS = np.dtype(
    [
        ("count", "<i8"),  # Ever kept. The next goes to `count % WINDOW`.
        ("counts", COUNTS),
        ("date", "<i4", WINDOW),
        # VaR and ES are at the level that was then the highest.
        *((name, "<f4", WINDOW) for name in ("gain", "var", "es", "pit")),
        ("marks", "u1", WINDOW),  # Bits, for each side: it was judged, and passed each level.
    ],
    align=True,
)
JudgedDays: TypeAlias = Record


@kernel
def keep(judged: JudgedDays, day: Record, worst_pit: float) -> None:
    """`worst_pit` is of the hypothetical or the actual gain, whichever is lower."""
    place = judged.count % WINDOW
    marks = _marks_of(worst_pit) | _marks_of(day.short_pit) << _MARKS
    _count(judged.counts, judged.marks[place], -1)
    _count(judged.counts, marks, 1)
    judged.marks[place] = marks
    judged.date[place] = day.date
    judged.gain[place] = day.log_return
    judged.var[place] = day.judged.var[0]
    judged.es[place] = day.judged.es[0]
    judged.pit[place] = day.pit
    judged.count += 1


@kernel
def _marks_of(pit: float) -> int:
    marks = int(pit >= 0)
    for level in range(len(_TAILS)):
        marks |= int(pit < _TAILS[level]) << (1 + level)
    return marks


def are_exceptions(marks: NDArray[np.uint8], level: float) -> NDArray[np.bool_]:
    """On the long side, at one of `LEVELS`."""
    return np.asarray(marks >> (1 + LEVELS.index(level)) & 1, np.bool_)


@kernel
def _count(counts: Record, marks: int, sign: int) -> None:
    for side in range(2):
        own = np.int64(marks) >> (side * _MARKS)
        counts.days[side] += sign * (own & 1)
        for level in range(len(_TAILS)):
            counts.exceptions[side, level] += sign * (own >> (1 + level) & 1)
