"""Is the PIT uniform, as it is when the whole forecast distribution is right?

Each function takes the PITs sorted.
"""

import functools
import math

import numpy as np
from scipy.special import kolmogorov

from monitor.arrays import Floats
from monitor.backtests.results import Result

_FEWEST_BARS = 10
_NEAREST_TO_AN_END = 2.0**-53  # No float lies nearer to 1.
_GRID = (np.arange(20_000) + 0.5) / 20_000

# Marsaglia and Marsaglia's (2004) fit to the limiting law of A², highest power first.
_BELOW_TWO = (0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012)
_FROM_TWO = (-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776)


def kolmogorov_smirnov(pits: Floats) -> Result:
    bars = len(pits)
    if bars < _FEWEST_BARS:
        return Result()
    gaps = pits - np.arange(bars) / bars
    statistic = max(float(gaps.max()), 1 / bars - float(gaps.min()))
    scaled = math.sqrt(bars) * statistic
    scaled += 1 / (6 * math.sqrt(bars)) + (scaled - 1) / (4 * bars)  # Vrbik's, for short samples.
    return Result(statistic, float(kolmogorov(scaled)))


def anderson_darling(pits: Floats) -> Result:
    bars = len(pits)
    if bars < _FEWEST_BARS:
        return Result()
    inside = np.clip(pits, _NEAREST_TO_AN_END, 1 - _NEAREST_TO_AN_END)
    logs = np.log(inside) + np.log(1 - inside)[::-1]
    statistic = -bars - float(np.mean(np.arange(1, 2 * bars, 2) * logs))
    return Result(statistic, anderson_darling_p_value(statistic))


def anderson_darling_p_value(statistic: float) -> float:
    if statistic <= 0:
        return 1.0
    if statistic < 2:
        leading = math.exp(-1.2337141 / statistic) / math.sqrt(statistic)
        return 1 - leading * float(np.polyval(_BELOW_TWO, statistic))
    if statistic < 4:
        return -math.expm1(-math.exp(np.polyval(_FROM_TWO, statistic)))
    # The fit falls too fast far out, where the law's largest chi-square term takes over.
    return math.sqrt(3) * math.erfc(math.sqrt(statistic)) * (1 + 11 / (36 * statistic))


def distances(pits: Floats, *powers: int) -> list[float | None]:
    """Zumbach's d_p: the integral of |F(u) - u| (p + 1) |2u - 1|ᵖ, where F is the PITs' CDF."""
    if not len(pits):
        return [None] * len(powers)
    cells = np.bincount((pits * len(_GRID) + 0.5).astype(np.intp), minlength=len(_GRID))
    gaps = np.abs(cells[: len(_GRID)].cumsum() / len(pits) - _GRID)
    return [float(np.mean(gaps * _weights(power))) for power in powers]


@functools.lru_cache(maxsize=8)
def _weights(power: int) -> Floats:
    return np.asarray((power + 1) * np.abs(2 * _GRID - 1) ** power, np.float64)
