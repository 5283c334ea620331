"""A stated figure for risk that no model can tell, such as that of a symbol with no history.

Such a position is taken to have a daily σ of 5%, and to lose when the rest of the portfolio does.
The distribution is then Student's t with 4 degrees of freedom.
"""

import math

import numpy as np
from scipy.special import stdtr, stdtrit

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.times import DAY, MINUTE

DAY_SIGMA = 0.05
_SESSION = 390 * MINUTE
_FREEDOM = 4
_SIGMA = math.sqrt(_FREEDOM / (_FREEDOM - 2))


def bar_sigma(interval: int) -> float:
    return DAY_SIGMA * math.sqrt(max(min(interval / _SESSION, 1.0), interval / DAY))


def var_of(sigmas: Floats, tail: float) -> Floats:
    return np.asarray(sigmas * -stdtrit(_FREEDOM, tail) / _SIGMA)


def widen(forecasts: Records, var: Floats, tails: Floats) -> Records:
    """In place, where `var` is above the VaR at the highest level. Gives where it was."""
    is_wider = (var > 0) & ~(var <= forecasts["var"][:, 0])
    if is_wider.any():
        quantiles = -stdtrit(_FREEDOM, tails)
        densities = 3 / 8 * (1 + quantiles**2 / _FREEDOM) ** -2.5
        shortfalls = densities / tails * (_FREEDOM + quantiles**2) / (_FREEDOM - 1)
        scales = var[is_wider] / (quantiles[0] or 1.0)
        forecasts["sigma"][is_wider] = scales * _SIGMA
        forecasts["var"][is_wider, : len(tails)] = np.outer(scales, quantiles)
        forecasts["es"][is_wider, : len(tails)] = np.outer(scales, shortfalls)
    return is_wider


def pits_of(widened: Records, gains: Floats) -> Floats:
    return np.asarray(stdtr(_FREEDOM, gains / widened["sigma"] * _SIGMA))
