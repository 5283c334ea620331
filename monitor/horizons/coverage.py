"""How often a horizon's VaR was passed, on windows that do not overlap."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.backtests import counting
from monitor.engine.engine import Engine
from monitor.horizons.forecast import bars_ahead, look_ahead
from monitor.horizons.horizon import Horizon
from monitor.models.interface import WARM_UP
from monitor.settings import EngineSettings, tail_of
from monitor.tick_kinds import RETURN
from monitor.ticks import Ticks
from monitor.times import DAY

PATHS = 1000


def coverage_of(
    settings: EngineSettings,
    symbol: str,
    times: NDArray[np.int64],
    log_returns: Floats,
    horizon: Horizon,
    most: int,
) -> dict[str, Any]:
    """From a series' returns. It tries about `most` windows at most, evenly spread."""
    hits = np.array(list(_breaches(settings, symbol, times, log_returns, horizon, most)), bool)
    levels = [
        {
            "level": level,
            "breaches": int(column.sum()),
            "expected": len(column) * tail_of(level),
            "kupiec_p": counting.kupiec(column.copy(), tail_of(level)).p_value,
        }
        for level, column in zip(settings.levels, hits.T, strict=bool(len(hits)))
    ]
    return {"windows": len(hits), "levels": levels}


def _breaches(
    settings: EngineSettings,
    symbol: str,
    times: NDArray[np.int64],
    log_returns: Floats,
    horizon: Horizon,
    most: int,
) -> Iterator[NDArray[np.bool_]]:
    engine = Engine(settings)
    known = 0
    start = WARM_UP
    while start < len(times):
        count = start - known
        kinds = np.full(count, RETURN, np.uint8)
        past = slice(known, start)
        engine.advance(
            Ticks([symbol], np.zeros(count, np.int32), times[past], log_returns[past], kinds)
        )
        engine.finish()
        ends = bars_ahead(engine, symbol, horizon)
        known = start
        stop = start + len(ends)
        if settings.bar < DAY:  # By the clock, since an interval with no tick has no bar.
            stop = int(times.searchsorted(ends[-1], "right"))
        if stop <= len(times) and (settings.bar >= DAY or times[stop - 1] == ends[-1]):
            ahead = look_ahead(engine, symbol, horizon, PATHS, seed=start)
            yield log_returns[start:stop].sum() < -ahead.var
            start = max(stop, start + (len(times) - WARM_UP) // most)
        else:  # The market closed within it, and no calendar had said so.
            start = stop + 1
