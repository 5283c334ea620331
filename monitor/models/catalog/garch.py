"""Asymmetric GARCH, learned recursively: one Gauss-Newton step on each return, and no refit.

    h[t+1] = ω₁ long + ω₂ medium + (α₊ if r > 0 else α₋) y + β h[t],   y = |r|^δ,   σ = h^(1/δ)

`garch` has δ = 2, as Glosten, Jagannathan and Runkle do; `garch-abs` has δ = 1, as Zakoian does.
Two running means of y stand in for the constant ω, so that no parameter has a unit.
"""

import functools
import math

import numpy as np

from monitor.compiling import kernel
from monitor.models.interface import SMALLEST_SIGMA, State, Volatility
from monitor.models.parts import gauss_newton, student

# In the order ω₁, ω₂, α₊, α₋, β.
_FIRST_GUESS = [0.016, 0.024, 0.05, 0.11, 0.88]
_LOWEST = np.array([0.001, 0.0, 0.0, 0.0, 0.3])
_HIGHEST = np.array([0.5, 0.5, 0.5, 0.6, 0.99])
_COUNT = 5
_BETA = 4

_LONG_MEMORY = 1000
_MEDIUM_MEMORY = 40
_FIRST_UPDATE = 11
_step = gauss_newton.stepper(_COUNT)

STATE = np.dtype(
    [
        ("power", "<f8"),  # δ
        ("floor", "<f8"),  # On y, as a share of its long mean.
        ("returns", "<i8"),
        ("long", "<f8"),
        ("medium", "<f8"),
        ("h", "<f8"),
        ("h_slopes", "<f8", _COUNT),  # dh/dparameters, carried through the recursion.
        ("learner", gauss_newton.layout(_COUNT)),
    ]
)


def start(state: State, power: float, floor: float) -> None:
    state["power"] = power
    state["floor"] = floor
    gauss_newton.start(state["learner"], _FIRST_GUESS, prior_deviation=1 / 30)


@kernel
def forecast(state: State) -> float:
    return math.sqrt(state.h) if state.power == 2 else float(state.h)


@kernel
def learn(state: State, value: float) -> None:
    if state.returns >= _FIRST_UPDATE:
        _ascend(state, student.score(value / forecast(state)))
    size = max(abs(value), SMALLEST_SIGMA)
    y = max(
        size * size if state.power == 2 else size * math.sqrt(math.pi / 2), state.floor * state.long
    )
    state.returns += 1
    state.long += (y - state.long) / min(state.returns, _LONG_MEMORY)
    state.medium += (y - state.medium) / min(state.returns, _MEDIUM_MEMORY)
    if state.returns <= _FIRST_UPDATE:
        state.h = state.long
        return
    parameters = state.learner.parameters
    h = 0.0
    for index, term in enumerate(
        (state.long, state.medium, y * (value > 0), y * (value < 0), state.h)
    ):
        h += parameters[index] * term
        state.h_slopes[index] = term + parameters[_BETA] * state.h_slopes[index]
    state.h = h


@kernel
def _ascend(state: State, score: float) -> None:
    learner = state.learner
    parameters = learner.parameters
    slopes = learner.slopes
    for index in range(_COUNT):
        slopes[index] = state.h_slopes[index] / (state.power * state.h)  # Of log σ.
    noise = 1 / student.INFORMATION
    _step(learner, score * noise, noise)
    for index in range(_COUNT):
        parameters[index] = min(max(parameters[index], _LOWEST[index]), _HIGHEST[index])


GARCH = Volatility("garch", STATE, functools.partial(start, power=2, floor=0.0), forecast, learn)
GARCH_ABS = Volatility(
    "garch-abs", STATE, functools.partial(start, power=1, floor=0.5), forecast, learn
)
