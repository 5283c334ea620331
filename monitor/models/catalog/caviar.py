"""Symmetric-absolute-value CAViaR (Engle and Manganelli 2004), for each of three levels:

    VaR[t+1] = c (ω long + γ |r[t]|) + β VaR[t]

The long-run mean of |r| stands in for their constant, and the fixed c makes ω and γ alike at every
level. Each return gives one Gauss-Newton step down the pinball loss.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.adapters import quantiles
from monitor.models.interface import SMALLEST_SIGMA, State
from monitor.models.parts import gauss_newton

# In the order ω, γ, β.
_FIRST_GUESS = [0.02, 0.1, 0.88]
LOWEST = np.array([0.001, 0.0, 0.3])
HIGHEST = np.array([0.7, 0.7, 0.98])
_COUNT = 3
BETA = 2

_LONG_MEMORY = 1000
FIRST_UPDATE = 11
_step = gauss_newton.stepper(_COUNT)

FIELDS = [
    ("returns", "<i8"),
    ("long", "<f8"),
    ("quantiles", "<f8", quantiles.COUNT),
    ("slopes", "<f8", (quantiles.COUNT, _COUNT)),  # dVaR/dparameters, through the recursion.
    ("learners", gauss_newton.layout(_COUNT), quantiles.COUNT),
]


def start(state: State) -> None:
    for learner in state["learners"]:
        gauss_newton.start(learner, _FIRST_GUESS, prior_deviation=1 / 40)


@kernel
def descend(
    learner: gauss_newton.Learner, slopes: Floats, level: int, loss: float, quantile: float
) -> None:
    for index in range(_COUNT):
        learner.slopes[index] = slopes[level, index] / quantile
    error, noise = quantiles.score(level, loss, quantile)
    _step(learner, error, noise)
    for index in range(_COUNT):
        learner.parameters[index] = min(
            max(learner.parameters[index], LOWEST[index]), HIGHEST[index]
        )


@kernel
def learn(state: State, value: float) -> None:
    size = max(abs(value), SMALLEST_SIGMA)
    state.returns += 1
    state.long += (size - state.long) / min(state.returns, _LONG_MEMORY)
    for level in range(quantiles.COUNT):
        learner = state.learners[level]
        last = state.quantiles[level]
        unit = quantiles.PER_SIZE[level]
        if state.returns <= FIRST_UPDATE:
            state.quantiles[level] = unit * state.long
            continue
        descend(learner, state.slopes, level, -value, last)
        parameters = learner.parameters
        quantile = 0.0
        for index, term in enumerate((unit * state.long, unit * size, last)):
            quantile += parameters[index] * term
            state.slopes[level, index] = term + parameters[BETA] * state.slopes[level, index]
        state.quantiles[level] = quantile


CAVIAR = quantiles.with_distribution(quantiles.Quantiles("caviar", np.dtype(FIELDS), start, learn))
