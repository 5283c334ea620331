"""Ticks into bars. A bar covers (end - interval, end] and closes at its last price."""

import math

import numpy as np

from monitor.alerts.stale import NEVER
from monitor.compiling import Record, kernel
from monitor.tick_kinds import RETURN

NO_TIME = np.iinfo(np.int64).min

BAR = np.dtype(
    [
        ("end", "<i8"),  # Of the open bar, or else of the last one.
        ("time", "<i8"),  # Of its latest tick,
        ("first_time", "<i8"),  # and of its first.
        ("previous_end", "<i8"),
        ("previous_time", "<i8"),
        ("price", "<f8"),  # NaN for a series that gives only returns.
        ("move", "<f8"),  # The return since the last close; NaN in a series' first bar.
        ("log_close", "<f8"),
        ("factor", "<f8"),  # Scales the model's forecast for the time of day and the gap.
        ("factor_end", "<i8"),  # When the next bar was expected to end.
        ("stale_at", "<i8"),
        ("action_times", "<i8", 2),  # Of the last split and the last dividend applied.
        ("action_values", "<f8", 2),
        ("split", "<f8"),  # The shares that one has become since the last close.
        ("ticks", "<i8"),
        ("late", "<i8"),
        ("is_open", "?"),
        ("touched", "?"),
        ("is_stale", "?"),
    ],
    align=True,
)


def start(bar: Record) -> None:
    bar["end"] = bar["time"] = bar["factor_end"] = NO_TIME
    bar["price"] = bar["move"] = bar["log_close"] = math.nan
    bar["factor"], bar["split"], bar["stale_at"] = 1.0, 1.0, NEVER


@kernel
def end_of(time: int, interval: int) -> int:
    return -(-time // interval) * interval


@kernel
def is_late(bar: Record, time: int, interval: int) -> bool:
    return bool(time <= (bar.end - interval if bar.is_open else bar.end))


@kernel
def begin(bar: Record, time: int, interval: int) -> None:
    bar.previous_end, bar.previous_time = bar.end, bar.time
    bar.end = end_of(time, interval)
    bar.time, bar.first_time, bar.move = time, time, math.nan
    bar.is_open, bar.touched, bar.stale_at = True, False, NEVER


@kernel
def take(bar: Record, time: int, value: float, kind: int) -> None:
    bar.ticks += 1
    if kind == RETURN:
        bar.move = value if math.isnan(bar.move) else bar.move + value
        bar.price *= math.exp(value)
    elif time >= bar.time:  # A straggler inside the bar is not its last price.
        bar.price = value
        bar.move = math.log(value) - bar.log_close
    bar.time = max(bar.time, time)


@kernel
def finish(bar: Record) -> None:
    if not 0 < bar.price < math.inf:  # Returns can carry a price out of a float's range.
        bar.price = math.nan
    bar.log_close = math.log(bar.price)
    bar.is_open = False


def has_closed_any(bar: Record) -> bool:
    return bool(bar["ticks"] and (not bar["is_open"] or bar["previous_end"] != NO_TIME))
