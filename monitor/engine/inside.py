"""What the prices inside a bar say of its variance.

    variance = gap² + Σ (high - low)² / 2 - (2 log 2 - 1) (close - open)²

The sum is Garman and Klass's (1980) estimator over each quarter of the bar that had a tick. A bar
that is one candle has one such part. All prices here are log returns since the last close.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

_PARTS = 4
_BODY_WEIGHT = 2 * math.log(2) - 1
_MOVES_IN_A_CANDLE = 1000.0
_LONGEST_WICK = 1.75  # In σ. A price far beyond both ends of its bar is as likely wrong as right.
_WIDEST_SPREAD = 1.5  # In σ, which itself includes the bounce.
_GAP_WEIGHT = 0.25  # A gap says less of the next bar than trading does.

INSIDE = np.dtype(
    [
        ("open", "<f8"),
        ("last", "<f8"),
        ("change", "<f8"),  # From the tick before the last to the last.
        ("squares", "<f8"),  # The sum of the changes' squares,
        ("products", "<f8"),  # and of each change times the one before.
        ("changes", "<i8"),
        *((name, "<f4", _PARTS) for name in ("highs", "lows", "closes")),
        ("moves", "<f4", _PARTS),  # Of the price. A part with none is left out.
    ]
)
"""All zeros in a bar that was saved without them."""

Inside: TypeAlias = Record


class Realized(NamedTuple):
    """NaN throughout for a bar of which only the close is known."""

    variance: float
    """Of the whole bar, with the gap before it and without bid-ask bounce."""
    size: float
    """On the scale of σ, for the next bar's forecast: with the bounce, and little of the gap."""
    lean: float
    """The lower wick less the upper."""


@kernel
def unknown() -> Realized:
    return Realized(math.nan, math.nan, math.nan)


@kernel
def begin(inside: Inside) -> None:
    inside.open = math.nan
    inside.change = inside.squares = inside.products = 0.0
    inside.changes = 0
    for part in range(_PARTS):
        inside.moves[part] = 0.0


@kernel
def take(
    inside: Inside, position: float, opening: float, high: float, low: float, close: float
) -> None:
    """`position` is the tick's place in the bar, from 0 to 1."""
    if math.isnan(inside.open):
        inside.open = inside.last = opening
    change = close - inside.last
    inside.last = close
    inside.squares += change * change
    inside.products += change * inside.change
    inside.change = change
    inside.changes += 1
    if high > low or abs(change) > 0:
        part = min(max(int(position * _PARTS), 0), _PARTS - 1)
        is_first = not inside.moves[part]
        inside.highs[part] = high if is_first else max(inside.highs[part], high)
        inside.lows[part] = low if is_first else min(inside.lows[part], low)
        inside.closes[part] = close
        inside.moves[part] += _MOVES_IN_A_CANDLE if high > low else 1.0


@kernel
def realized(inside: Inside, log_return: float, sigma: float) -> Realized:
    """`sigma` is the forecast for this bar. It limits what a wrong price can teach."""
    parts = 0
    for part in range(_PARTS):
        parts += inside.moves[part] > 0
    if not parts:
        return unknown()
    floor = min(log_return, 0.0) - _LONGEST_WICK * sigma
    ceiling = max(log_return, 0.0) + _LONGEST_WICK * sigma
    longest = _LONGEST_WICK * sigma / math.sqrt(parts)
    spread = min(_spread(inside), _WIDEST_SPREAD * sigma)
    gap = opening = highest = lowest = min(max(inside.open, floor), ceiling)
    gross = _GAP_WEIGHT * gap**2
    net = max(gap**2 - spread**2 / 2, 0.0)
    for part in range(_PARTS):
        if inside.moves[part]:
            close = min(max(inside.closes[part], floor), ceiling)
            top = max(opening, close)
            bottom = min(opening, close)
            high = min(max(inside.highs[part], top), min(top + longest, ceiling))
            low = max(min(inside.lows[part], bottom), max(bottom - longest, floor))
            weight = _body_weight(inside.moves[part])
            span = max(high - low - spread, 0.0)
            gross += (high - low) ** 2 / 2 + weight * (top - bottom) ** 2
            net += span**2 / 2 + weight * min(top - bottom, span) ** 2
            highest = max(highest, high)
            lowest = min(lowest, low)
            opening = close
    lean = (min(gap, opening) - lowest) - (highest - max(gap, opening))
    return Realized(net, math.sqrt(gross), lean)


@kernel
def _body_weight(moves: float) -> float:
    """Few ticks miss the true high and low. On a random walk, this weight makes up for it."""
    if moves >= _MOVES_IN_A_CANDLE:
        return -_BODY_WEIGHT
    return (0.5 + _BODY_WEIGHT) / math.sqrt(1 + 0.26 * (moves - 1)) - _BODY_WEIGHT


@kernel
def _spread(inside: Inside) -> float:
    """Roll's (1984) estimate, from as much of the ticks' reversal as chance does not explain."""
    reversal = -inside.products - inside.squares / math.sqrt(inside.changes)
    return 2 * math.sqrt(max(reversal, 0.0) / inside.changes)
