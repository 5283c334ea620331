"""Ticks into bars. A bar covers (end - interval, end] and closes at its last price."""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.days.ends import NO_DATE
from monitor.engine import candles, inside
from monitor.tick_kinds import RETURN
from monitor.ticks import DETAIL, NO_DETAIL
from monitor.times import NEVER, NO_TIME, end_of_bar

KEPT_RETURNS = 8

BAR = np.dtype(
    [
        ("end", "<i8"),  # Of the open bar, or else of the last one.
        ("time", "<i8"),  # Of its latest tick,
        ("first_time", "<i8"),  # and of its first.
        ("previous_end", "<i8"),
        ("previous_time", "<i8"),
        ("trusted_time", "<i8"),  # Behind `time` while that is ahead of the clock.
        ("arrived", "<i8"),  # When the latest tick that was news came.
        ("price", "<f8"),  # NaN for a series that gives only returns.
        ("log_return", "<f8"),  # Since the last close; NaN in a series' first bar.
        ("log_close", "<f8"),
        ("factor", "<f8"),  # Scales the model's forecast for the time of day and the gap.
        ("factor_end", "<i8"),  # When the next bar was expected to end.
        ("stale_at", "<i8"),
        ("ticks", "<i8"),
        ("advanced_at", "<i8"),  # The count of ticks when one last moved the time,
        ("news_at", "<i8"),  # and when one last moved the time or the price.
        ("touch_return", "<f8", 2),  # By side: its gain at the bar's latest `touch` alert.
        ("touches", "<i4", 2),
        ("touch_rank", "i1", 2),  # Of that alert's severity.
        ("is_open", "?"),
        ("is_stale", "?"),
        ("has_unnotified", "?"),  # A condition fired in history, so no subscriber has heard of it.
        ("is_adopted", "?"),  # From a file, with no tick since: the gap is no silence of its feed.
        ("late", "<i8"),
        ("split", "<f8"),  # The shares that one has become since the last close.
        ("action_times", "<i8", 2),  # Of the last split and the last dividend applied.
        ("action_values", "<f8", 2),
        ("final_candles", "<i8"),  # Live ones in a row that were never updated.
        ("failed_at", "<i8"),  # When its model failed, until it forecasts again.
        ("lag_since", "<i8", 2),  # A tick's time and arrival, from which the lag has been steady.
        ("doubted_at", "<i8"),  # When a tick leapt ahead, if none has been taken since.
        ("rejected_return", "<f8", 2),  # At the bar's latest `touch` by such a tick.
        ("retried_at", "<i8"),  # The arrival of the latest ticks that repeated earlier ones.
        ("first_hash", "<u4"),  # Of the first return among the latest that arrived together.
        ("returns", "<i4"),  # Ticks in this bar that gave a return or an id,
        ("return_hashes", "<u4", KEPT_RETURNS),  # and the latest of them.
        ("candle", candles.CANDLE),
        ("inside", inside.INSIDE),
        ("detail", DETAIL),  # Of the latest tick that had a range.
        ("day_end", "<i8"),  # NO_TIME from a day's end until the next tick.
        ("date", "<i4"),  # Of that day, or else of the last.
        ("previous_date", "<i4"),
        ("sessions", "<i4"),  # The trading days from the one to the other.
        ("has_only_days", "?"),  # No two of its ticks have come within a day.
        ("is_whole_day", "?"),
        ("dated_end", "<i8"),  # Of the last bar that was a date's close,
        ("dated_close", "<i8"),  # and when that close was.
        ("given_return", "<f8"),  # The part of this bar that has gone to days that ended in it,
        ("given_share", "<f8"),  # and that part's share of its time.
    ],
    align=True,
)

Bar: TypeAlias = Record


def start(bar: Bar) -> None:
    for name in ("end", "time", "trusted_time", "arrived", "factor_end"):
        bar[name] = NO_TIME
    bar["failed_at"] = bar["lag_since"] = bar["doubted_at"] = bar["retried_at"] = NO_TIME
    bar["price"] = bar["log_return"] = bar["log_close"] = math.nan
    bar["factor"] = bar["split"] = 1.0
    bar["stale_at"] = NEVER
    bar["candle"] = candles.NO_CANDLE
    bar["detail"] = NO_DETAIL[0]
    bar["day_end"] = bar["dated_end"] = NO_TIME
    bar["date"] = bar["previous_date"] = NO_DATE
    bar["has_only_days"] = True


end_of = kernel(end_of_bar)


@kernel
def begin(bar: Bar, time: int, interval: int) -> None:
    bar.previous_end = bar.end
    bar.previous_time = bar.time
    bar.end = end_of(time, interval)
    bar.time = bar.first_time = time
    bar.log_return = math.nan
    bar.is_open = True
    bar.stale_at = NEVER
    bar.returns = 0
    for side in range(2):
        bar.touches[side] = 0
        bar.touch_return[side] = math.inf
        bar.rejected_return[side] = 0.0
    bar.given_return = bar.given_share = 0.0
    candles.begin(bar.candle)
    inside.begin(bar.inside)


@kernel
def take(bar: Bar, time: int, value: float, kind: int) -> None:
    bar.ticks += 1
    if kind == RETURN:
        bar.log_return = value if math.isnan(bar.log_return) else bar.log_return + value
        bar.price *= math.exp(value)
    elif time >= bar.time:  # A straggler inside the bar is not its last price.
        bar.price = value
        bar.log_return = math.log(value) - bar.log_close
    bar.time = max(bar.time, time)


@kernel
def finish(bar: Bar) -> None:
    if not 0 < bar.price < math.inf:  # Returns can carry a price out of a float's range.
        bar.price = math.nan
    bar.log_close = math.log(bar.price)
    bar.is_open = False


def has_closed_any(bar: Bar) -> bool:
    return bool(bar["ticks"] and (not bar["is_open"] or bar["previous_end"] != NO_TIME))
