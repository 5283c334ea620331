"""What a portfolio's holdings are worth, and what they gained in each bar.

A model sees the portfolio's return: for weights the log return, and for positions the gain over the
gross exposure. That stays finite for a hedged portfolio whose net value is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import cached, kernel

_TOTAL_LOSS = -0.999999
_LARGEST_GAIN = 100.0


class Valued(NamedTuple):
    portfolio_returns: Floats
    """NaN where nothing was held, which is neither scored nor learned from."""
    scales: Floats
    """From a return to the portfolio's unit. One for each bar, and then one for the next bar."""
    values: Floats


def value_of(
    sizes: Floats, is_money: bool, returns: Floats, prices: Floats, index: float
) -> Valued:
    """`sizes` are weights, or quantities times multipliers. A portfolio of weights is an index."""
    valued = Valued(np.empty(len(returns)), np.ones(len(prices)), np.empty(len(returns)))
    _value(sizes, is_money, returns, prices, index, *valued)
    return valued


def exposures_of(sizes: Floats, is_money: bool, prices: Floats) -> Floats:
    return np.nan_to_num(sizes * prices) if is_money else sizes


def as_portfolio_returns(gains: Floats, is_money: bool) -> Floats:
    bounded = np.minimum(gains, _LARGEST_GAIN)
    return bounded if is_money else np.log1p(np.maximum(bounded, _TOTAL_LOSS))


@cached
@kernel
def _value(
    sizes: Floats,
    is_money: bool,
    returns: Floats,
    prices: Floats,
    index: float,
    portfolio_returns: Floats,
    scales: Floats,
    values: Floats,
) -> None:
    for bar in range(len(prices)):
        gross = net = gain = 0.0
        for place in range(len(sizes)):
            exposure = sizes[place] * (prices[bar, place] if is_money else 1.0)
            if math.isfinite(exposure):
                gross, net = gross + abs(exposure), net + exposure
                if bar < len(returns) and not math.isnan(returns[bar, place]):
                    gain += exposure * returns[bar, place]
        if is_money:
            scales[bar] = gross
        if bar:
            index *= (
                1.0
                if math.isnan(portfolio_returns[bar - 1])
                else math.exp(portfolio_returns[bar - 1])
            )
            values[bar - 1] = net if is_money else index
        if bar < len(returns):
            gain = min(gain / (gross if is_money else 1.0), _LARGEST_GAIN)
            portfolio_return = gain if is_money else math.log1p(max(gain, _TOTAL_LOSS))
            portfolio_returns[bar] = portfolio_return if gross else math.nan
