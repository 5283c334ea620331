"""How large the next value of a history will be.

    level = a · fast mean of |x| + b · slow mean of |x| + (1 - a - b) · mean of all |x|

The fast and slow means are exponentially weighted. The constants were chosen by pinball loss on
long, short and hedged portfolios of daily and intraday series.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import kernel

History: TypeAlias = NDArray[np.float32]


class Filter(NamedTuple):
    fast_rate: float
    fast_weight: float  # a
    slow_rate: float
    slow_weight: float  # b
    largest_size: float  # That the two means learn, over the mean of all.
    largest_residual: float


OF_SCENARIOS = Filter(0.07, 0.22, 0.007, 0.2, 5.0, math.inf)
"""Mild, since the members' own models have done most of the work and clipped the outliers."""
OF_RETURNS = Filter(0.18, 0.4, 0.02, 0.38, 25.0, 25.0)

_FIRST = 40  # The means start from so many rows.
_NARROWNESS = 1.1  # A bar whose factor is 1.3 times the next one's counts about half.
_PRIOR_BARS = 0.1
_DOUBT = 4.0  # Over the number of like bars, the squared log ratio that is half believed.
_APART = 1.0  # The squared log ratio at which the like bars take half the place of σ.


@kernel
def _mean_size(values: History) -> float:
    total = 0.0
    for row in range(len(values)):
        total += abs(values[row])
    return total / len(values)


@kernel
def standardize(values: History, by: Filter, residuals: History) -> float:
    """Write each value over the level before it, and return the next level: 0 if all are 0."""
    mean = _mean_size(values)
    if mean == 0:
        return 0.0
    base = (1 - by.fast_weight - by.slow_weight) * mean
    first = _mean_size(values[:_FIRST])
    fast = by.fast_weight * first
    slow = by.slow_weight * first
    for row in range(len(values)):
        residuals[row] = base + fast + slow
        size = min(abs(values[row]), by.largest_size * mean)
        fast = (1 - by.fast_rate) * fast + by.fast_rate * by.fast_weight * size
        slow = (1 - by.slow_rate) * slow + by.slow_rate * by.slow_weight * size
    limit = np.float32(by.largest_residual)
    for row in range(len(values)):
        residuals[row] = min(max(values[row] / residuals[row], -limit), limit)
    return float(base + fast + slow)


@kernel
def for_time_of_day(
    sigma: float,
    residuals: History,
    returns: History,
    factors: History,
    next_factor: float,
    likeness: History,
) -> float:
    """Correct σ by past bars whose factor f was like the next one's, g. `likeness` is overwritten.

    The members' factors say that a night is six times as risky as a bar by day, but the gap between
    the two legs of a hedge may be no wider for it. With weights k = (1 + 1.1 (f - g)² / f g) ^ -8,

        d = log(weighted mean of |z| / mean of |z|),   believed in the share d⁴ / (d⁴ + (4 / Σ k)²)

    So chance leaves σ alone. The larger d is, the less the other bars say about the next, and the
    more the like bars' returns take the place of σ.
    """
    upcoming = np.float32(next_factor)
    for row in range(len(factors)):
        product = factors[row] * upcoming
        gap = factors[row] - upcoming
        weight = product / (product + np.float32(_NARROWNESS) * gap * gap)
        weight *= weight
        weight *= weight
        likeness[row] = weight * weight
    bars = like_residuals = like_returns = usual = 0.0
    for row in range(len(factors)):
        bars += likeness[row]
        like_residuals += likeness[row] * abs(residuals[row])
        like_returns += likeness[row] * abs(returns[row])
        usual += abs(residuals[row])
    usual /= len(factors)
    bars += _PRIOR_BARS
    relative = math.log((like_residuals / usual + _PRIOR_BARS) / bars)
    absolute = math.log((like_returns / (usual * sigma) + _PRIOR_BARS) / bars)
    believed = relative**4 / (relative**4 + (_DOUBT / bars) ** 2)
    apart = relative**2 / (relative**2 + _APART)
    return sigma * math.exp(believed * (relative + apart * (absolute - relative)))
