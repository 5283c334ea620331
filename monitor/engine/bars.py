"""Ticks into bars. A bar covers (end - interval, end] and closes at its last price."""

import math

import numpy as np

from monitor.compiling import Record, kernel
from monitor.ticks import RETURN

BAR = np.dtype(
    [
        ("end", "<i8"),  # Of the open bar, or else of the last one.
        ("time", "<i8"),  # Of the latest tick.
        ("price", "<f8"),  # NaN for a series that gives only returns.
        ("move", "<f8"),  # The return since the last close; NaN in a series' first bar.
        ("log_close", "<f8"),
        ("ticks", "<i8"),
        ("late", "<i8"),
        ("is_open", "?"),
        ("touched", "?"),
    ],
    align=True,
)


def start(bar: Record) -> None:
    bar["end"] = np.iinfo(np.int64).min
    bar["price"] = bar["move"] = bar["log_close"] = math.nan


@kernel
def is_late(bar: Record, time: int, interval: int) -> bool:
    return bool(time <= (bar.end - interval if bar.is_open else bar.end))


@kernel
def begin(bar: Record, time: int, interval: int) -> None:
    bar.end = -(-time // interval) * interval
    bar.time, bar.move = time, math.nan
    bar.is_open, bar.touched = True, False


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
