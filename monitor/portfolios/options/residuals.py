"""The residuals that paths are drawn from (Diagne 2002, 2.4.3.1 and 2.4.3.2)."""

import functools

import numpy as np
from scipy.special import betaln, ndtri, stdtrit

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.tails import distribution, gpd

PATHS = 10_000

_SHARES = (np.arange(PATHS) + 0.5) / PATHS
_FEWEST_RETURNS = 50
_FREEDOMS = np.geomspace(3, 60, 32)


def draws_of(kind: str, seen: Floats) -> Floats:
    """Evenly spaced quantiles, with mean 0 and variance 1. Normal until enough have been seen."""
    if kind == "normal" or np.count_nonzero(seen) < _FEWEST_RETURNS or not np.ptp(seen):
        return standardized(ndtri(_SHARES))
    fitted = {"bootstrap": _resampled, "t": _student, "gpd": _with_pareto_tails}[kind]
    return standardized(fitted(np.sort(standardized(seen))))


def standardized(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


def _resampled(rising: Floats) -> Floats:
    return rising[(_SHARES * len(rising)).astype(np.intp)]


def _student(rising: Floats) -> Floats:
    """The likeliest of those with variance 1."""
    logs = np.log1p(rising[:, None] ** 2 / (_FREEDOMS - 2)).mean(axis=0)
    constants = betaln(_FREEDOMS / 2, 0.5) + np.log(_FREEDOMS - 2) / 2
    return _student_quantiles(float(_FREEDOMS[np.argmin(constants + (_FREEDOMS + 1) / 2 * logs)]))


@functools.cache
def _student_quantiles(freedom: float) -> Floats:
    return np.asarray(stdtrit(freedom, _SHARES))


def _with_pareto_tails(rising: Floats) -> Floats:
    draws = _resampled(rising)
    share = distribution.TAIL_SHARE
    count = round(len(rising) * share)
    blank = np.zeros(1, distribution.DISTRIBUTION)
    for sign, outward, tail in ((-1, rising, draws), (1, rising[::-1], draws[::-1])):
        distribution.start(blank[0])
        blank["losses"]["threshold"] = threshold = sign * outward[count]
        excesses = (sign * outward[:count] - threshold).astype(np.float32)
        quantiles = _SHARES[: round(PATHS * share)] / share
        if _fit_quantiles(blank, excesses[excesses > 0], quantiles):
            tail[: len(quantiles)] = sign * quantiles
    return draws


@cached
@kernel
def _fit_quantiles(blank: Records, excesses: Floats, shares: Floats) -> bool:
    """Turns shares of the tail into its quantiles, if a fit is found."""
    if not gpd.fit(blank[0].losses, excesses, blank[0].prior, 1e-4):
        return False
    for place in range(len(shares)):
        shares[place] = gpd.quantile(blank[0].losses, shares[place])
    return True
