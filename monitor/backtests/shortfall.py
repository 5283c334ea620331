"""Is expected shortfall understated? Both tests are one-sided, and neither resamples.

Each divides by a forecast, and leaves out the bars where that is not positive.
"""

import math

import numpy as np
from scipy.special import gammaincc, stdtr

from monitor.arrays import Floats
from monitor.backtests.arrays import SMALLEST_DIVISOR, Hits, is_constant
from monitor.backtests.results import Result

_FEWEST_BREACHES = 5


def acerbi_szekely(hits: Hits, returns: Floats, var: Floats, es: Floats, tail: float) -> Result:
    """Their Z2: one less the sum of loss / ES over the breaches, as a share of its expectation."""
    usable = es > SMALLEST_DIVISOR
    if not usable.all():
        hits = hits[usable]
        returns = returns[usable]
        var = var[usable]
        es = es[usable]
    if not len(hits):
        return Result()
    total = -float(np.sum(returns[hits] / es[hits]))
    expected = len(hits) * tail
    p_value = _chance_of_surplus(total - expected, var, es, tail) if hits.any() else 1.0
    return Result(1 - total / expected, p_value)


def mcneil_frey(hits: Hits, returns: Floats, es: Floats, scale: Floats) -> Result:
    """Student's t of (loss - ES) / scale over the breaches."""
    usable = np.flatnonzero(hits & (scale > SMALLEST_DIVISOR))
    residuals = (-returns[usable] - es[usable]) / scale[usable]
    count = len(residuals)
    if count < _FEWEST_BREACHES or is_constant(residuals):
        return Result()
    mean = float(residuals.mean())
    spread = float(residuals.std(ddof=1))
    skewness = float(np.mean(((residuals - mean) / spread) ** 3))
    statistic = math.sqrt(count) * mean / spread
    return Result(statistic, float(stdtr(count - 1, -_unskewed(statistic, skewness, count))))


def _chance_of_surplus(surplus: float, var: Floats, es: Floats, tail: float) -> float:
    """From the shifted gamma law that has the sum's first three moments.

    VaR and ES fix a breach's mean size but not its spread, so the excess over VaR is taken as
    exponential. Little hangs on that: most of the variance is in the number of breaches.
    """
    excess = np.clip(1 - var / es, 0, 1)
    squares = excess * excess
    spread = float(squares.mean())
    skew = 2 * float(np.mean(squares * excess))
    second = tail * (1 + spread)
    third = tail * (1 + 3 * spread + skew)
    variance = len(es) * (second - tail**2)
    third_cumulant = len(es) * (third - 3 * tail * second + 2 * tail**3)
    scale = max(third_cumulant / (2 * variance), 1e-3)  # At a level of 50% there may be no skew.
    shape = variance / scale**2
    return float(gammaincc(shape, max(shape + surplus / scale, 0)))


def _unskewed(t: float, skewness: float, count: int) -> float:
    """Hall's transformation, which corrects t for skewness as a bootstrap of it would."""
    bend = skewness / (3 * math.sqrt(count))
    return t + bend * t**2 + bend**2 * t**3 / 3 + bend / 2
