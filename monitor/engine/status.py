"""The columns of a status that follow the rolling statistics: the day, the bar, the short side."""

import math

import numpy as np

from monitor.compiling import Records
from monitor.days.columns import dates_of, exception_columns
from monitor.days.ends import NO_DATE
from monitor.engine.columns import (
    Columns,
    candle_columns,
    prefixed,
    risk_columns,
    whole_day_columns,
)
from monitor.engine.layout import scale_forecasts, taken
from monitor.forecasts import LONG, SHORT
from monitor.settings import EngineSettings
from monitor.times import DAY, NO_TIME


def trailing_status(
    bars: Records, learned: Records, slots: Records, settings: EngineSettings
) -> Columns:
    """What any tick may change. `bars` and `learned` are whole tables."""
    bars = taken(bars, slots)
    days = learned["days"]
    columns = {"day_return": day_returns(bars, days["gain"][slots], settings.bar)}
    columns |= _whole_day(days, slots, LONG, settings) | candle_columns(bars["candle"])
    columns["day"] = dates_of(np.where(bars["day_end"] == NO_TIME, NO_DATE, bars["date"]))
    if not settings.has_short_side:
        return columns
    short = learned["short"]
    standing = scale_forecasts(taken(short["standing"], slots), bars["factor"])
    own = risk_columns(standing, settings.levels) | _whole_day(days, slots, SHORT, settings)
    return columns | prefixed("short_", own)


def day_returns(bars: Records, closed: Records, interval: int) -> Records:
    if interval > DAY:
        return np.full(len(bars), math.nan)
    return closed + np.where(bars["is_open"], bars["log_return"] - bars["given_return"], 0.0)


def _whole_day(days: Records, slots: Records, side: int, settings: EngineSettings) -> Columns:
    sigma = days["sigma"][slots]
    var, es = (sigma * days["shapes"][figure][slots, side, 0] for figure in ("var", "es"))
    return whole_day_columns(var, es, settings.levels)


def counted_status(
    learned: Records, slots: Records, settings: EngineSettings
) -> tuple[Columns, Records | None]:
    """What only a close changes: the finished days, and any short side's rolling counts."""
    days = learned["days"]
    counts = taken(days["judged"]["counts"], slots)
    columns = {"last_day": dates_of(days["last_date"][slots])}
    columns["last_day_return"] = days["last_gain"][slots]
    columns |= prefixed("day_", exception_columns(counts, LONG))
    if not settings.has_short_side:
        return columns, None
    columns |= prefixed("short_day_", exception_columns(counts, SHORT))
    return columns, taken(learned["short"]["rolling"]["counts"], slots)
