"""Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper 1999).

Each past bar is one scenario: all members' residuals of that bar, each times its σ of today. So
members crash together as they have done, at today's volatility.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.portfolios.models.quantiles import Quantiles

_BEYOND = np.arange(12, 0, -0.5)
"""Past the worst scenario the tail is exponential, or any new record would have a PIT of zero."""
_WORST_SHARE = 0.05


def with_tail(gains: Floats) -> Quantiles:
    gains = np.sort(gains)
    count = len(gains)
    worst = int(len(gains) * _WORST_SHARE)
    mean_excess = gains[worst] - gains[:worst].mean()
    ranks = np.concatenate([np.exp(-_BEYOND), np.arange(1, count + 1)])
    values = np.concatenate([gains[0] - mean_excess * _BEYOND, gains])
    return Quantiles(ranks / (count + 1), values, float(np.sqrt(np.square(gains).mean())))
