"""A last factor on the ensemble's σ, for what its members miss about the downside.

    log factor = weights · features

The members see returns one by one and learn from both tails alike. The features here describe the
path (falls over three spans, the drawdown, a breach just now, σ against its longer means), and the
weights are learned partly from breaches alone. They start at zero.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.models.parts import gauss_newton, student

_SPANS = np.array([3.0, 12.0, 50.0])
_LEVEL_MEMORIES = np.array([60.0, 5000.0])
_FIRST_LEVEL = 3
_FIRST_TREND = _FIRST_LEVEL + len(_LEVEL_MEMORIES)
_FEATURES = _FIRST_TREND + 2 * len(_SPANS)
_MEAN_SIZE = math.sqrt(2 / math.pi)  # Of a standard normal; it centres the features.
_DRAWDOWN_DECAY = 0.95

_TAIL = 0.04
_TAIL_ELASTICITY = 2.3  # The share of breaches falls by about this many percent per percent of σ.
_TAIL_EMPHASIS = 0.3
_step = gauss_newton.stepper(_FEATURES)

STATE = np.dtype(
    [
        ("lessons", "<i8"),  # Returns learned.
        ("levels", "<f8", len(_LEVEL_MEMORIES)),
        ("drawdown", "<f8"),
        ("trends", "<f8", len(_SPANS)),
        ("quantile", "<f8"),  # The loss, in σ, that `_TAIL` of returns pass.
        ("mean_score", "<f8"),
        ("learner", gauss_newton.layout(_FEATURES)),
    ]
)
Correction: TypeAlias = Record


def start(state: Correction) -> None:
    state["quantile"] = 1.6
    gauss_newton.start(state["learner"], [0.0] * _FEATURES, prior_deviation=1 / 32)


@kernel
def learn(state: Correction, value: float, judged: float, blend: float) -> float:
    """Learn from a return whose σ was `judged`; return the factor for the members' new `blend`."""
    residual = value / judged
    learner = state.learner
    surprise = (residual < -state.quantile) - _TAIL
    state.quantile *= 1 + 0.02 * surprise
    state.quantile = min(max(state.quantile, 0.1), 10.0)
    state.lessons += 1
    score = student.score(residual)
    state.mean_score += (score - state.mean_score) / min(state.lessons, 500)
    error = (1 - _TAIL_EMPHASIS) * (score - state.mean_score) / student.INFORMATION
    error += _TAIL_EMPHASIS * surprise / (_TAIL * _TAIL_ELASTICITY)
    weights = learner.parameters
    features = learner.slopes
    _step(learner, error, 1.0)

    features[0] = 3 * surprise
    features[1] = min(abs(residual), 4.0) - _MEAN_SIZE
    _follow_path(state, value, blend)
    log_factor = 0.0
    for index in range(_FEATURES):
        log_factor += weights[index] * features[index]
    return math.exp(min(max(log_factor, -1.0), 1.0))


@kernel
def _follow_path(state: Correction, value: float, sigma: float) -> None:
    features = state.learner.slopes
    state.drawdown = max(_DRAWDOWN_DECAY * state.drawdown - value, 0.0)
    features[2] = min(state.drawdown / sigma, 12.0) / 2 - 1
    size = max(abs(value), 0.3 * sigma)
    for index, memory in enumerate(_LEVEL_MEMORIES):
        state.levels[index] += (size - state.levels[index]) / min(state.lessons, memory)
        features[_FIRST_LEVEL + index] = 2 * math.log(state.levels[index] / (_MEAN_SIZE * sigma))
    for index, span in enumerate(_SPANS):
        state.trends[index] += (value - state.trends[index]) / span
        trend = min(max(state.trends[index] * math.sqrt(2 * span - 1) / sigma, -6.0), 6.0)
        features[_FIRST_TREND + 2 * index] = trend
        features[_FIRST_TREND + 2 * index + 1] = max(-trend, 0.0) - _MEAN_SIZE / 2
