"""The bar interval that suits a history, when the user gives none."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.times import DAY, HOUR, MINUTE, SECOND, format_duration

TICK_BAR = MINUTE

_ROUND_INTERVALS = (
    *(hours * HOUR for hours in (12, 6, 4, 2, 1)),
    *(count * unit for unit in (MINUTE, SECOND) for count in (30, 15, 10, 5, 1)),
)
_SHORTEST_DAY = 20 * HOUR
"""Clock changes and early closes bring daily rows closer than 24 hours."""
_MAX_REFINEMENT = 60
"""Rows that only a far shorter bar would part are ticks among bars."""
_MAX_REPEATED_SHARE = 0.05
_ENOUGH_GAPS = 20


class Bar(NamedTuple):
    interval: int
    reason: str


def choose_bar(rows: pl.DataFrame) -> Bar:
    """`rows` has the columns symbol and time, in any order."""
    earlier, later = _neighbours(rows)
    distinct = earlier != later
    if not distinct.any():
        dated = bool((rows["time"] % DAY == 0).all())
        return Bar(DAY, "daily rows") if dated else Bar(TICK_BAR, "too few rows to tell")
    earlier, later = earlier[distinct], later[distinct]
    spacing = _spacing(later - earlier, repeated_share=1 - distinct.mean())
    if spacing is None:
        return Bar(TICK_BAR, "the rows are ticks")
    shorter = (each for each in _ROUND_INTERVALS if spacing / _MAX_REFINEMENT <= each < spacing)
    for interval in (spacing, *shorter):
        if (-earlier // interval != -later // interval).all():
            return Bar(interval, _reason(spacing, interval))
    return Bar(TICK_BAR, "the rows are unevenly spaced")


def _neighbours(rows: pl.DataFrame) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The times of every two rows of a symbol that follow one another."""
    symbol, time = rows["symbol"].to_numpy(), rows["time"].to_numpy()
    order = np.argsort(time, kind="stable")
    order = order[np.argsort(symbol[order], kind="stable")]
    symbol, time = symbol[order], time[order]
    same = symbol[1:] == symbol[:-1]
    return time[:-1][same], time[1:][same]


def _spacing(gaps: NDArray[np.int64], repeated_share: float) -> int | None:
    """The interval that the rows were written at; none for ticks."""
    typical = int(np.quantile(gaps, 0.5, method="lower"))
    if typical >= _SHORTEST_DAY:
        return DAY
    steady = np.count_nonzero(gaps == typical) > max(1, len(gaps) / 2)
    spacing = typical if steady else int(np.gcd.reduce(gaps))
    if spacing % MINUTE == 0:
        return spacing
    if spacing % SECOND or repeated_share > _MAX_REPEATED_SHARE:
        return None
    # Ticks stamped to the second also lie on a grid, but seldom on a coarser one.
    return spacing if steady or (spacing > SECOND and len(gaps) >= _ENOUGH_GAPS) else None


def _reason(spacing: int, interval: int) -> str:
    rows = "daily or slower rows" if spacing == DAY else f"{format_duration(spacing)} bars"
    if interval != spacing:
        return f"{rows}, some closer together; one bar a row"
    return f"{rows}; one bar a row" if spacing == DAY else "the spacing of the rows"
