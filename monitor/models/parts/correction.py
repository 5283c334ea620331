"""A last factor on the ensemble's σ, for what its members miss about each side.

    log factor = weights · features

The members see returns one by one and learn from both tails alike. The features here describe the
path (falls over three spans, the drawdown, a breach just now, σ against its longer means), and the
weights are learned partly from breaches alone. They start at zero. A short position has weights of
its own on the same features, so both sides share one learner's covariance.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, for_any_record, kernel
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
_SHORT_TAIL_EMPHASIS = 0.5
_SIZE_EMPHASIS = 0.5  # Where a bar's realized size is known, its share of the score.
_step = gauss_newton.stepper(_FEATURES)

_SIDE = [
    ("quantile", "<f8"),  # The loss, in σ, that `_TAIL` of returns pass.
    ("mean_score", "<f8"),
]
STATE = np.dtype(
    [
        ("lessons", "<i8"),  # Returns learned.
        ("levels", "<f8", len(_LEVEL_MEMORIES)),
        ("drawdown", "<f8"),
        ("trends", "<f8", len(_SPANS)),
        *_SIDE,
        ("learner", gauss_newton.layout(_FEATURES)),
        ("short", np.dtype([*_SIDE, ("weights", "<f8", _FEATURES)])),
    ]
)
Correction: TypeAlias = Record


def start(state: Correction) -> None:
    state["quantile"] = state["short"]["quantile"] = 1.6
    gauss_newton.start(state["learner"], [0.0] * _FEATURES, prior_deviation=1 / 32)


@kernel
def learn(
    state: Correction, value: float, size: float, judged: tuple[float, float], sigma: float
) -> tuple[float, float]:
    """Learn from a return, its bar's realized size or NaN, and the σ that each side had for it.

    Gives the log of each side's factor on the new `sigma`.
    """
    learner = state.learner
    features = learner.slopes
    short = state.short
    state.lessons += 1
    residual = value / judged[0]
    surprise, error = _judge(state, residual, size / judged[0], state.lessons, _TAIL_EMPHASIS)
    _, short_error = _judge(
        short, -value / judged[1], size / judged[1], state.lessons, _SHORT_TAIL_EMPHASIS
    )
    short_step = short_error * _step(learner, error, 1.0)

    features[0] = 3 * surprise
    features[1] = min(abs(residual), 4.0) - _MEAN_SIZE
    _follow_path(state, value, sigma)
    long_log = 0.0
    short_log = 0.0
    for index in range(_FEATURES):
        short.weights[index] += learner.gains[index] * short_step
        long_log += learner.parameters[index] * features[index]
        short_log += short.weights[index] * features[index]
    return min(max(long_log, -1.0), 1.0), min(max(short_log, -1.0), 1.0)


@for_any_record
def _judge(
    side: Record, gain: float, size: float, lessons: int, emphasis: float
) -> tuple[float, float]:
    """From figures in this side's σ: the surprise of a breach, and how far log σ fell short."""
    surprise = (gain < -side.quantile) - _TAIL
    side.quantile = min(max(side.quantile * (1 + 0.02 * surprise), 0.1), 10.0)
    score = student.score(gain)
    if not math.isnan(size):
        score += _SIZE_EMPHASIS * (student.INFORMATION * (min(size, 4.0) - 1) - score)
    side.mean_score += (score - side.mean_score) / min(lessons, 500)
    error = (1 - emphasis) * (score - side.mean_score) / student.INFORMATION
    return surprise, error + emphasis * surprise / (_TAIL * _TAIL_ELASTICITY)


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
