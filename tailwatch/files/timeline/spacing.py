"""The bar interval that suits a history, when the user gives none."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.times import DAY, HOUR, MINUTE, SECOND, SHORTEST_DAY, format_duration
from tailwatch.files.timeline.by_symbol import ConsecutiveTimes, Times
from tailwatch.files.timeline.spool import Run

TICK_BAR = MINUTE

_ROUND_INTERVALS = (
    *(hours * HOUR for hours in (12, 6, 4, 2, 1)),
    *(count * unit for unit in (MINUTE, SECOND) for count in (30, 15, 10, 5, 1)),
)
_MAX_REFINEMENT = 60
"""Rows that only a far shorter bar would part are ticks among bars."""
_MAX_REPEATED_SHARE = 0.05
_ENOUGH_GAPS = 20


class Bar(NamedTuple):
    interval: int
    reason: str


def choose_bar(run: Run, symbols: int, *, has_daily_history: bool = False) -> Bar:
    gaps = _count_gaps(run, symbols)
    if has_daily_history:
        gaps = Counter({gap: count for gap, count in gaps.items() if gap < SHORTEST_DAY})
    repeated = gaps.pop(0, 0)
    if not gaps:
        dated = not any(np.any(rows["time"] % DAY) for rows in run.blocks())
        return Bar(DAY, "daily rows") if dated else Bar(TICK_BAR, "too few rows to tell")
    spacing = _spacing(gaps, repeated_share=repeated / (repeated + gaps.total()))
    if spacing is None:
        return Bar(TICK_BAR, "the rows are ticks")
    shorter = (each for each in _ROUND_INTERVALS if spacing / _MAX_REFINEMENT <= each < spacing)
    for interval in (spacing, *shorter):
        if min(gaps) >= interval or _parts_all(run, symbols, interval):
            return Bar(interval, _reason(spacing, interval))
    return Bar(TICK_BAR, "the rows are unevenly spaced")


def _consecutive_times(run: Run, symbols: int) -> Iterator[tuple[Times, Times]]:
    """In time order. A tick so late that its neighbours were in an earlier block is left out."""
    consecutive = ConsecutiveTimes(symbols)
    for rows in run.blocks():
        if np.any(rows["time"] != rows["due"]):
            rows = rows.take(np.argsort(rows["time"], kind="stable"))
            rows = rows.compress(rows["time"] >= consecutive.last[rows["symbol"]])
        if len(rows):
            yield consecutive.pairs(rows["symbol"], rows["time"])


def _count_gaps(run: Run, symbols: int) -> Counter[int]:
    """So that there are few to count, any fraction of a second counts as one microsecond."""
    counts: Counter[int] = Counter()
    for earlier, later in _consecutive_times(run, symbols):
        gaps = later - earlier
        whole = gaps // SECOND * SECOND
        sizes, found = np.unique(whole + (gaps > whole), return_counts=True)
        counts.update(dict(zip(sizes.tolist(), found.tolist(), strict=True)))
    return counts


def _parts_all(run: Run, symbols: int, interval: int) -> bool:
    return all(
        np.all((earlier == later) | (-earlier // interval != -later // interval))
        for earlier, later in _consecutive_times(run, symbols)
    )


def _spacing(gaps: Counter[int], repeated_share: float) -> int | None:
    """The interval that the rows were written at; none for ticks."""
    sizes = sorted(gaps)
    total = gaps.total()
    typical = sizes[np.searchsorted(np.cumsum([gaps[size] for size in sizes]), total / 2)]
    if typical >= SHORTEST_DAY:
        return DAY
    steady = gaps[typical] > max(1, total / 2)
    spacing = typical if steady else math.gcd(*sizes)
    if spacing % MINUTE == 0:
        return spacing
    if spacing % SECOND or repeated_share > _MAX_REPEATED_SHARE:
        return None
    # Ticks stamped to the second also lie on a grid, but seldom on a coarser one.
    return spacing if steady or (spacing > SECOND and total >= _ENOUGH_GAPS) else None


def _reason(spacing: int, interval: int) -> str:
    rows = "daily or slower rows" if spacing == DAY else f"{format_duration(spacing)} bars"
    if interval != spacing:
        return f"{rows}, some closer together; one bar a row"
    return f"{rows}; one bar a row" if spacing == DAY else "the spacing of the rows"
