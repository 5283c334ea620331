"""What the prices inside a bar say of its variance."""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

INSIDE = np.dtype([(name, "<f8") for name in ("open", "high", "low")])
"""Log returns since the last close. All zeros in a bar that was saved without them."""

Inside: TypeAlias = Record

_WIDEST = 10.0  # In σ.


@kernel
def begin(inside: Inside) -> None:
    inside.open = math.nan
    inside.high = -math.inf
    inside.low = math.inf


@kernel
def take(
    inside: Inside, position: float, opening: float, high: float, low: float, close: float
) -> None:
    """`position` is the tick's place in the bar, from 0 to 1."""
    if math.isnan(inside.open):
        inside.open = opening
    inside.high = max(inside.high, high)
    inside.low = min(inside.low, low)


@kernel
def variance(inside: Inside, log_return: float, sigma: float) -> float:
    """Of the whole bar, with the gap before it. NaN if only its close is known."""
    span = inside.high - inside.low
    if not span > 0:
        return math.nan
    span = min(span, 2 * abs(log_return) + _WIDEST * sigma)
    return float(inside.open**2 + span**2 / (4 * math.log(2)))
