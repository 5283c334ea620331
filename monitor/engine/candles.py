"""A bar's open, high, low, count of ticks and size, from ticks or from shorter candles."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

CANDLE = np.dtype(
    [*((name, "<f8") for name in ("open", "high", "low", "size")), ("tick_count", "<i8")]
)
"""NaN where no tick gave a price, or a size."""
NO_CANDLE = (math.nan, math.nan, math.nan, math.nan, 0)

Candle: TypeAlias = Record
Detail: TypeAlias = Record
"""One record of `ticks.DETAIL`."""


class Range(NamedTuple):
    """The prices that one tick tells of."""

    open: float
    high: float
    low: float


@kernel
def begin(candle: Candle) -> None:
    candle.open = candle.high = candle.low = candle.size = math.nan
    candle.tick_count = 0


@kernel
def has_range(detail: Detail) -> bool:
    return not (math.isnan(detail.open) and math.isnan(detail.high) and math.isnan(detail.low))


@kernel
def range_of(opening: float, high: float, low: float, price: float) -> Range:
    """Any of the first three may be NaN. The high and the low come to enclose the others."""
    opening = price if math.isnan(opening) else opening
    highest = max(opening, price)
    lowest = min(opening, price)
    return Range(opening, high if high > highest else highest, low if low < lowest else lowest)


@kernel
def news_in(detail: Detail, last: Detail, price: float) -> Range:
    """A ticker puts the session's open, high and low on every tick. They are not this bar's."""
    if detail.open != last.open and not math.isnan(detail.open):
        return range_of(detail.open, detail.high, detail.low, price)
    is_high_old = detail.high == last.high
    is_low_old = detail.low == last.low
    return range_of(
        math.nan if is_high_old or is_low_old else detail.open,
        math.nan if is_high_old else detail.high,
        math.nan if is_low_old else detail.low,
        price,
    )


@kernel
def take(candle: Candle, prices: Range) -> None:
    if math.isnan(candle.open):
        candle.open = prices.open
    if not prices.high <= candle.high:
        candle.high = prices.high
    if not prices.low >= candle.low:
        candle.low = prices.low


@kernel
def add_size(candle: Candle, size: float) -> None:
    if not math.isnan(size):
        candle.size = size if math.isnan(candle.size) else candle.size + size
