"""The distribution of a portfolio's next gain, from the history of today's positions.

σ² is the geometric mean of two moving averages, of the squared scenarios and of the squared
returns. The gain over σ is logistic.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, kernel

LENGTH = 1000
FIT = np.dtype([("sigma", "<f8")], align=True)

_SCALE = 0.56  # Of the logistic distribution, in σ.


@kernel
def _variance(values: NDArray[np.float32], decay: float) -> float:
    total = 0.0
    weight = 0.0
    for value in values:
        total = decay * total + float(value) ** 2
        weight = decay * weight + 1
    return total / weight


@kernel
def fit(
    out: Record,
    scenarios: NDArray[np.float32],
    returns: NDArray[np.float32],
    factors: NDArray[np.float32],
    next_factor: float,
) -> None:
    out.sigma = (_variance(scenarios, 0.99) * _variance(returns, 0.94)) ** 0.25


@kernel
def risk(out: Record, tail: float) -> tuple[float, float]:
    """VaR and ES, as positive losses."""
    scale = _SCALE * out.sigma
    var = scale * math.log((1 - tail) / tail)
    return var, var - scale * math.log1p(-tail) / tail


@kernel
def pit(out: Record, gain: float) -> float:
    """The chance of a gain this low."""
    if gain == 0:
        return 0.5
    return max(1 / (1 + math.exp(-gain / (_SCALE * out.sigma))), 1e-300)
