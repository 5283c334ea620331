"""What a portfolio's positions are worth, and what they gained in each bar, in its currency.

An exchange rate is a member like any other. The exposure to it is the value held in its currency.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.portfolios.bars.lining_up import Aligned

LINE = np.dtype(
    [
        ("member", "<i8"),
        ("currency", "<i8"),
        ("multiplier", "<f8"),
        ("is_future", "?"),
        ("held", "<f8"),
        ("held_at_close", "<f8"),
        # The fills since the last bar, which `held` includes:
        ("traded", "<f8"),
        ("cost", "<f8"),  # Their quantities times their prices.
        ("fees", "<f8"),
    ],
    align=True,
)
"""One portfolio's own position in one symbol. A firm has those of all its parts."""

STEP = np.dtype([("member", "<i8"), ("power", "<i8")])
"""Of a conversion. A power of 0 fills a row up, and a member of -1 is a missing rate."""


class Lines(NamedTuple):
    lines: Records
    conversions: Records
    """A row of steps for each currency."""
    is_money: bool
    """If not, what is held are weights."""


class Valued(NamedTuple):
    """By bar. Those from `gross` on have a row more: that before the first bar comes first."""

    gains: Floats
    """Actual: fills count from their prices, less their fees."""
    held_gains: Floats
    """Of what was held at the last close."""
    booked: Floats
    """By member: what the fills have gained at the prices before the first bar."""
    realized: Floats
    """The part of that which is sure, even if those prices are out of date: that of the positions
    which the fills have closed, less the fees."""
    gross: Floats
    values: Floats
    exposures: Floats
    """By member, like the next two."""
    weights: Floats
    worth: Floats
    """The part of the exposure that is value. A future has none."""


def value_of(lines: Lines, bars: Aligned) -> Valued:
    count, members = bars.returns.shape
    shapes = [count] * 2 + [members] * 2 + [count + 1] * 2 + [(count + 1, members)] * 3
    valued = Valued._make(map(np.zeros, shapes))
    _value(*lines, bars.marks, bars.returns, np.empty((2, len(lines.conversions))), valued)
    return valued


def rates_of(conversions: Records, prices: Floats) -> Floats:
    """By currency; NaN for one that lacks a rate."""
    quoted = np.append(prices, math.nan)[conversions["member"]]
    return np.asarray((quoted ** conversions["power"]).prod(axis=1))


@cached
@kernel
def _value(
    lines: Records,
    conversions: Records,
    is_money: bool,
    marks: Records,
    returns: Floats,
    rates: Floats,
    valued: Valued,
) -> None:
    for row in range(len(marks)):
        for currency in range(len(conversions)):
            rates[0, currency] = _rate(conversions[currency], marks[row])
            if row < len(returns):
                rates[1, currency] = _rate(conversions[currency], marks[row + 1])
        for line in lines:
            price = marks[row, line.member].price
            rate = rates[0, line.currency]
            unit = line.multiplier * price * rate if is_money else 1.0 + 0 * rate
            if not math.isfinite(unit):
                continue
            _expose(line, conversions[line.currency], line.held * unit, valued, row)
            if row < len(returns):
                growth = _growth(line, returns[row, line.member], rates[1, line.currency] / rate)
                traded = 0.0 if row else line.traded
                valued.gains[row] += (line.held - traded) * unit * growth
                valued.held_gains[row] += line.held_at_close * unit * growth
            if not row and (line.traded or line.cost or line.fees):
                valued.booked[line.member] += _fills_gain(line, price) * rate
                valued.realized[line.member] += _realized(line, price) * rate
                if len(returns):
                    close = marks[1, line.member].price
                    valued.gains[0] += _fills_gain(line, close) * rates[1, line.currency]
        _weigh(valued, row, is_money)


@kernel
def _rate(steps: Records, marks: Records) -> float:
    rate = 1.0
    for step in steps:
        if step.power:
            price = marks[step.member].price if step.member >= 0 else math.nan
            rate = rate * price if step.power > 0 else rate / price
    return rate


@kernel
def _expose(line: Record, steps: Records, exposure: float, valued: Valued, row: int) -> None:
    valued.gross[row] += abs(exposure)
    valued.exposures[row, line.member] += exposure
    if line.is_future:
        return
    valued.values[row] += exposure
    valued.worth[row, line.member] += exposure
    for step in steps:
        if step.power:
            valued.exposures[row, step.member] += step.power * exposure
            valued.worth[row, step.member] += step.power * exposure


@kernel
def _growth(line: Record, simple_return: float, rate_ratio: float) -> float:
    own = 0.0 if math.isnan(simple_return) else simple_return
    return own * rate_ratio + (0.0 if line.is_future else rate_ratio - 1)


@kernel
def _fills_gain(line: Record, price: float) -> float:
    return float(line.multiplier * (line.traded * price - line.cost) - line.fees)


@kernel
def _realized(line: Record, price: float) -> float:
    before = line.held - line.traded
    closed = min(abs(line.traded), abs(before)) if line.traded * before < 0 else 0.0
    share = closed / abs(line.traded) if line.traded else 1.0
    return float(share * line.multiplier * (line.traded * price - line.cost) - line.fees)


@kernel
def _weigh(valued: Valued, row: int, is_money: bool) -> None:
    scale = valued.gross[row] if is_money else 1.0
    exposures = valued.exposures[row]
    for member in range(len(exposures)):
        valued.weights[row, member] = exposures[member] / scale if scale else 0.0
