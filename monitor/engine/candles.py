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
    """What may raise an alert. A ticker puts a whole day's high and low on every tick, and one
    that repeats is no news. An open counts only between a high and a low that are."""
    high = math.nan if detail.high == last.high else detail.high
    low = math.nan if detail.low == last.low else detail.low
    opening = min(max(detail.open, low), high) if low <= high and detail.open > 0 else math.nan
    return range_of(opening, high, low, price)


@kernel
def evidence_in(detail: Detail, last: Detail, price: float) -> Range:
    """What the models may learn from. Two true candles often share a high or a low."""
    is_new = detail.high != last.high or detail.low != last.low
    if is_new and detail.open != last.open and detail.low <= detail.open <= detail.high:
        return range_of(detail.open, detail.high, detail.low, price)
    return news_in(detail, last, price)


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
