"""Scores that the true VaR and ES minimize, and the test of whether two models' scores differ."""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.backtests.arrays import SMALLEST_DIVISOR, is_constant
from monitor.backtests.results import ComparisonResult

_FEWEST_BARS = 30


def pinball(returns: Floats, var: Floats, tail: float) -> Floats:
    margin = returns + var
    return np.maximum(tail * margin, (tail - 1) * margin)


def fz0(returns: Floats, var: Floats, es: Floats, tail: float) -> Floats:
    """Patton, Ziegel and Chen's loss. NaN where ES is not positive."""
    es = np.where(es > SMALLEST_DIVISOR, es, np.nan)
    return (np.maximum(-returns - var, 0) / tail + var) / es + np.log(es) - 1


def mean(losses: Floats) -> float | None:
    known = losses[~np.isnan(losses)]
    return float(known.mean()) if len(known) else None


def diebold_mariano(first: Floats, other: Floats, lags: int | None = None) -> ComparisonResult:
    """Two-sided, on the bars where both losses are known."""
    differences = first - other
    differences = differences[~np.isnan(differences)]
    bars = len(differences)
    difference = mean(differences)
    if difference is None or bars < _FEWEST_BARS:
        return ComparisonResult(difference=difference)
    if not differences.any():
        return ComparisonResult(0.0, 1.0, 0.0)
    if is_constant(differences):
        return ComparisonResult(difference=difference)
    lags = int(4 * (bars / 100) ** (2 / 9)) if lags is None else min(lags, bars - 1)
    statistic = difference / math.sqrt(_long_run_variance(differences - difference, lags) / bars)
    return ComparisonResult(statistic, math.erfc(abs(statistic) / math.sqrt(2)), difference)


def _long_run_variance(centred: Floats, lags: int) -> float:
    """Newey and West's, as the mean square of moving sums, which cannot come out negative."""
    sums = np.convolve(centred, np.ones(lags + 1))
    return float(sums @ sums) / ((lags + 1) * len(centred))
