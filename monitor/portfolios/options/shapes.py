"""Simulated returns to expiry, and the prices that follow from them (Diagne 2002, (2.86)).

Paths are summed over 1, 2, 4 ... 128 bars. Each sum, scaled to variance 1, is kept as a histogram:
its shape. An option is priced by stretching a shape to the variance that is left, and scaling the
prices at expiry so that their mean is the forward. So put-call parity holds exactly.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import cached, kernel
from monitor.portfolios.options.residuals import PATHS, standardized
from monitor.portfolios.options.variances import PERSISTENCE, REACTION

HORIZONS = 8
BINS = 160
_WIDTH = 0.125
_BLUR = math.sqrt(1 - _WIDTH**2 / 6)  # Takes off the variance that the bins add.
_MOST_VARIANCE = 25.0
_SPREADS = 1e-9, 5.0
_ROUNDING = 1e-12


def simulate(draws: Floats, *, is_constant: bool) -> Floats:
    """By horizon and bin. Unless volatility is constant, a large move makes the next larger."""
    sums = np.zeros(PATHS)
    variances = np.ones(PATHS)
    shapes = []
    for bars, order in enumerate(_orders(), 1):
        returns = draws.take(order) * np.sqrt(variances)
        sums += returns
        if not is_constant:
            variances = (
                REACTION * returns**2 + PERSISTENCE * variances + (1 - REACTION - PERSISTENCE)
            )
            variances = np.minimum(variances, _MOST_VARIANCE)
        if bars.bit_count() == 1:
            bins = np.clip(standardized(sums) * _BLUR / _WIDTH + BINS / 2, 0, BINS - 1)
            shapes.append(np.bincount(bins.astype(np.intp), minlength=BINS) / PATHS)
    return np.array(shapes)


@functools.cache
def _orders() -> NDArray[np.int16]:
    """Every bar uses each draw once. The orders never change, so a refit adds no noise."""
    ranks = np.tile(np.arange(PATHS, dtype=np.int16), (2 ** (HORIZONS - 1), 1))
    return np.random.default_rng(0).permuted(ranks, axis=1)


def shapes_at(shapes: Floats, sources: NDArray[np.intp], bars: Floats) -> Floats:
    """For each option, a mixture of the two horizons around its own."""
    places = np.minimum(np.log2(np.maximum(bars, 1)), HORIZONS - 1)
    below = np.minimum(places.astype(np.intp), HORIZONS - 2)
    shares = (places - below)[:, None]
    return np.asarray((1 - shares) * shapes[sources, below] + shares * shapes[sources, below + 1])


def time_values(shapes: Floats, strikes: Floats, forwards: Floats, spreads: Floats) -> Floats:
    """The mean payoff less that at the forward, which is the same for a call and a put.

    `forwards` and `spreads`, the σ of the log return, are by option and scenario.
    """
    values, (chances, means) = np.zeros(forwards.shape), np.zeros((2, BINS + 1))
    spreads = np.ascontiguousarray(spreads + values)
    _time_values(np.ascontiguousarray(shapes), strikes, forwards, spreads, chances, means, values)
    return values


@cached
@kernel
def _time_values(
    shapes: Floats,
    strikes: Floats,
    forwards: Floats,
    spreads: Floats,
    chances: Floats,
    means: Floats,
    values: Floats,
) -> None:
    for option in range(len(shapes)):
        shape = shapes[option]
        strike = strikes[option]
        for place in range(BINS):
            chances[place + 1] = chances[place] + shape[place]
        for case in range(forwards.shape[1]):
            forward = forwards[option, case]
            spread = min(spreads[option, case], _SPREADS[1])
            if spread > _SPREADS[0] and forward > 0:
                put = _put(shape, chances, means, strike / forward, spread * _WIDTH) * forward
                value = put - max(strike - forward, 0.0)
                values[option, case] = value if value > _ROUNDING * max(strike, forward) else 0.0


@kernel
def _put(shape: Floats, chances: Floats, means: Floats, strike: float, width: float) -> float:
    """On a forward of 1. `width` is a bin's in log price; `chances` and `means` sum the bins."""
    growth = math.exp(width)
    edge = 1.0
    total = 0.0
    for place in range(BINS):
        total += shape[place] * edge
        means[place + 1] = total
        edge *= growth
    whole = math.expm1(width)
    reach = math.log(strike * total * whole / width) / width
    if not 0 < reach < BINS:
        return max(strike - 1, 0.0)
    place = int(reach)
    part = reach - place
    within = shape[place] * math.exp(width * place) * math.expm1(width * part) / whole
    return float(strike * (chances[place] + shape[place] * part) - (means[place] + within) / total)
