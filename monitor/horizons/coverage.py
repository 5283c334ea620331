"""How often a horizon's VaR was passed, on windows that do not overlap."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.recfunctions import repack_fields
from numpy.typing import NDArray

from monitor.backtests import counting
from monitor.compiling import Records
from monitor.days.steps import BAR_CLOSED, DAY_ENDED
from monitor.engine.engine import Engine
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.horizons.schedule import schedule_of
from monitor.models.interface import WARM_UP
from monitor.settings import EngineSettings, tail_of
from monitor.tick_kinds import PRICE
from monitor.ticks import NO_DETAIL, Ticks
from monitor.times import DAY

PATHS = 1000

RANGE = ("open", "high", "low")
PAST_BAR = np.dtype([("time", "<i8"), *((name, "<f8") for name in ("log_return", *RANGE))])
"""Its open, high and low are over its close, or NaN."""

_BATCH = 20_000
_FIRST = WARM_UP + 1  # The first bar has no return.


def coverage_of(
    settings: EngineSettings, symbol: str, bars: Records, horizon: Horizon, most: int
) -> dict[str, Any]:
    """From a series' `PAST_BAR`s. It tries about `most` windows at most, evenly spread."""
    ticks = _ticks_of(symbol, bars)
    engine = Engine(settings)
    known = 0

    def learn_to(start: int) -> Engine:
        nonlocal known
        engine.advance(ticks[known:start])
        engine.finish()
        known = start
        return engine

    stride = (len(bars) - _FIRST) // most
    if settings.bar < DAY and horizon.duration and horizon.duration % DAY == 0:
        windows = _windows_of_days(settings, ticks, horizon.duration // DAY, stride)
    else:
        windows = _windows_of_bars(learn_to, ticks, horizon, stride)
    breaches = [
        bars["log_return"][start:stop].sum()
        < -look_ahead(learn_to(start), symbol, horizon, PATHS, seed=start).var
        for start, stop in windows
    ]
    hits = np.array(breaches, bool)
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


def _ticks_of(symbol: str, bars: Records) -> Ticks:
    """Prices with these returns, free of splits."""
    prices = np.exp(bars["log_return"].cumsum())
    details = np.repeat(NO_DETAIL, len(bars))
    for name in RANGE:
        details[name] = bars[name] * prices
    symbols = np.zeros(len(bars), np.int32)
    kinds = np.full(len(bars), PRICE, np.uint8)
    return Ticks([symbol], symbols, bars["time"].copy(), prices, kinds, details=details)


def _windows_of_days(
    settings: EngineSettings, ticks: Ticks, days: int, stride: int
) -> Iterator[tuple[int, int]]:
    """From close to close. One that spans a trading day with no tick is left out."""
    closes, sessions = _closes_of(settings, ticks)
    day = int(closes.searchsorted(_FIRST))
    while day + days < len(closes):
        start = int(closes[day])
        if sessions[day + 1 : day + 1 + days].sum() == days:
            yield start, int(closes[day + days])
        day = max(day + days, int(closes.searchsorted(start + stride)))


def _closes_of(
    settings: EngineSettings, ticks: Ticks
) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """For each day, how many bars had closed by its end, and the trading days that it spans."""
    engine = Engine(settings)
    fields = ["kind", "sessions"]
    parts = [
        repack_fields(engine.advance_bars(ticks[first : first + _BATCH]).steps[fields])
        for first in range(0, len(ticks), _BATCH)
    ]
    steps = np.concatenate([*parts, repack_fields(engine.finish().steps[fields])])
    is_end = steps["kind"] == DAY_ENDED
    return (steps["kind"] == BAR_CLOSED).cumsum()[is_end], steps["sessions"][is_end]


def _windows_of_bars(
    learn_to: Callable[[int], Engine], ticks: Ticks, horizon: Horizon, stride: int
) -> Iterator[tuple[int, int]]:
    times = ticks.time
    start = _FIRST
    while start < len(times):
        engine = learn_to(start)
        interval = engine.settings.bar
        ends = schedule_of(engine.simulation_start(ticks.symbols[0]), interval, horizon).ends
        stop = start + len(ends)
        if interval < DAY:  # By the clock, since an interval with no tick has no bar.
            stop = int(times.searchsorted(ends[-1], "right"))
        if stop <= len(times) and (interval >= DAY or times[stop - 1] > ends[-1] - interval):
            yield start, stop
            start = max(stop, start + stride)
        else:  # The market closed within it, and no calendar had said so.
            start = stop + 1
