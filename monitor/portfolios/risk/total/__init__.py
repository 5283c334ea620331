"""The distribution of a portfolio's next gain, from the history of today's positions.

There are two accounts of that history. The scenarios x are at each member's forecast volatility,
so they react to news at once. The returns y are as they were, so they alone show how tight a hedge
is: in x, the errors of two members' volatilities do not cancel. Each is divided by a moving level
of its own (see `levels`), which follows changes of correlation and leaves residuals u and v.

    h = 1 - Σ u v / Σ |u v|                          how they differ in sign; 0 for one position
    w = 0.7 h / (h + 0.005) + 0.3 h / (h + 0.1)      the weight of the returns
    σ = (level of x · rms u) ^ (1 - w) · (level of y · rms v) ^ w · correction for the time of day
    z ∝ (1 - w) u / rms u + w v / rms v              with an rms of 1

The gain is σ times a draw from a smooth fit to z (see `shape`), whose median is 0. Every step is
continuous in the positions, and nothing is kept from one call to the next.
"""

import math

import numpy as np

from monitor.compiling import Record, kernel
from monitor.portfolios.risk.total import levels, shape
from monitor.portfolios.risk.total.levels import History

LENGTH = 1000
FIT = np.dtype(
    [
        ("sigma", "<f8"),
        ("shape", shape.SHAPE),
        # Room to work in.
        ("residuals", "<f4", LENGTH),
        ("other", "<f4", LENGTH),
    ],
    align=True,
)

_LEAST_CHANCE = 1e-300


@kernel
def fit(
    out: Record, scenarios: History, returns: History, factors: History, next_factor: float
) -> None:
    """The arrays have a row for each past bar, oldest first, and at most `LENGTH` rows."""
    residuals = out.residuals[: len(scenarios)]
    other = out.other[: len(scenarios)]
    by_scenarios = levels.standardize(scenarios, levels.OF_SCENARIOS, residuals)
    by_returns = levels.standardize(returns, levels.OF_RETURNS, other)
    if by_scenarios == 0 or by_returns == 0:
        out.sigma = 0.0
        return
    sigma = _blend(residuals, by_scenarios, other, by_returns)
    out.sigma = levels.for_time_of_day(sigma, residuals, returns, factors, next_factor, other)
    shape.fit(out.shape, residuals)


@kernel
def _weight_of_returns(disagreement: float) -> float:
    """A loose hedge takes most of it, and only a very tight one takes nearly all."""
    return 0.7 * disagreement / (disagreement + 0.005) + 0.3 * disagreement / (disagreement + 0.1)


@kernel
def _blend(u: History, u_level: float, v: History, v_level: float) -> float:
    """Return σ, and turn `u` into z."""
    u_squares = v_squares = products = sizes = 0.0
    for row in range(len(u)):
        u_squares += u[row] * u[row]
        v_squares += v[row] * v[row]
        products += u[row] * v[row]
        sizes += abs(u[row] * v[row])
    weight = _weight_of_returns(1 - products / sizes if sizes else 1.0)
    u_rms = math.sqrt(u_squares / len(u))
    v_rms = math.sqrt(v_squares / len(v))
    u_part = (1 - weight) / u_rms
    v_part = weight / v_rms
    rms = math.sqrt((1 - weight) ** 2 + weight**2 + 2 * u_part * v_part * products / len(u))
    u_part /= rms
    v_part /= rms
    for row in range(len(u)):
        u[row] = u_part * u[row] + v_part * v[row]
    return float((u_level * u_rms) ** (1 - weight) * (v_level * v_rms) ** weight)


@kernel
def risk(out: Record, tail: float) -> tuple[float, float]:
    """VaR and ES as positive losses, for a tail of at most a half."""
    if out.sigma == 0:
        return 0.0, 0.0
    var, es = shape.risk(out.shape.losses, tail)
    return out.sigma * var, out.sigma * es


@kernel
def pit(out: Record, gain: float) -> float:
    """The chance of a gain this low. It is never 0."""
    if gain == 0:
        return 0.5
    side = out.shape.losses if gain < 0 else out.shape.gains
    beyond = shape.probability(side, abs(gain) / out.sigma) if out.sigma else 0.0
    return max(beyond, _LEAST_CHANCE) if gain < 0 else 1 - beyond
