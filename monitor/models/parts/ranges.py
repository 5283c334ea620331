"""A factor on the ensemble's σ from what happened inside the bars, where that is known.

    factor = 1 + presence · weights · (mean sizes / σ - 1, trends / σ)

It is Corsi's (2009) HAR model about the members' blend: means of the bars' realized size over four
spans, and the recent trend with and without its sign. The weights start from typical values and
learn partly from the realized size, which is less noisy than the return. `presence` is the recent
share of bars with a range, so a series without any keeps a factor of exactly 1.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.models.parts import gauss_newton, student

_SPANS = np.array([1.0, 6.0, 30.0, 1000.0])
_TREND_SPANS = np.array([5.0, 64.0])
_FIRST_TREND = len(_SPANS)
# Of the mean sizes, each trend's size, and the quick trend.
_FIRST_GUESS = [0.15, 0.35, 0.27, 0.15, 0.1, 0.1, -0.1]
_FEATURES = len(_FIRST_GUESS)
_TREND_UNIT = 0.3
_MEAN_SIZE = math.sqrt(2 / math.pi)  # Of a standard normal.
_LARGEST = 4.0  # In σ, of whatever is averaged or learned from.
_SMALLEST = 0.2
_LARGEST_SIZE = 30.0
_SIZE_EMPHASIS = 0.4
_NOISE = 0.15
_ERROR_MEMORY = 2000

# Sizes are scaled to the returns. The slow scale is the more exact, and the quick one drags it
# along when the feed changes or has a spell of wrong prints.
_SCALE_MEMORIES = np.array([2000.0, 100.0])
_SCALE_BAND = 1.12
_PRIOR_BARS = 10
_PRESENCE_MEMORY = 20
_ABSENT = 0.01

_LEAN_SPAN = 8.0
_SKEW_PER_LEAN = 0.05 * math.sqrt(2 * _LEAN_SPAN - 1)
_SKEW_PER_EXCESS = 0.03
_step = gauss_newton.stepper(_FEATURES)

STATE = np.dtype(
    [
        ("has_range", "<i8"),  # Of the bar to be learned next, like the next two.
        ("size", "<f8"),
        ("lean", "<f8"),
        ("ranges", "<i8"),  # Bars that had one.
        ("bars", "<i8"),  # Since `presence` was last zero.
        ("presence", "<f8"),
        ("sigma", "<f8"),
        ("mean_returns", "<f8", len(_SCALE_MEMORIES)),  # Absolute, and in σ,
        ("mean_sizes", "<f8", len(_SCALE_MEMORIES)),  # as these are.
        ("sizes", "<f8", len(_SPANS)),
        ("trends", "<f8", len(_TREND_SPANS)),
        ("mean_lean", "<f8"),
        ("mean_error", "<f8"),
        ("learner", gauss_newton.layout(_FEATURES)),
    ]
)
Ranges: TypeAlias = Record


def start(state: Ranges) -> None:
    state["mean_returns"] = state["mean_sizes"] = 1.0
    gauss_newton.start(state["learner"], _FIRST_GUESS, prior_deviation=0.06)


@kernel
def observe(state: Ranges, size: float, lean: float) -> None:
    state.has_range = 1
    state.size = size
    state.lean = lean


@kernel
def learn(state: Ranges, value: float, judged: float, blend: float) -> tuple[float, float, float]:
    """Learn from a return for which the members' blend was `judged`, and is now `blend`.

    Gives the bar's size or NaN, the next σ, and the log of how much wider the downside is than σ.
    """
    has_range = state.has_range
    state.has_range = 0
    if not state.presence:
        if not has_range:
            return math.nan, blend, 0.0
        _begin(state, judged)
    state.bars += 1
    state.presence += (has_range - state.presence) / _PRESENCE_MEMORY
    if state.presence < _ABSENT:
        state.presence = 0.0
    size = math.nan
    if has_range:
        state.ranges += 1
        size = _scaled_size(state, value)
        _learn_weights(state, value, size)
    state.sigma = blend * _factor(state, value, size if has_range else blend, blend)
    state.mean_lean += (has_range * state.lean - state.mean_lean) / _LEAN_SPAN
    skew = _SKEW_PER_LEAN * state.mean_lean
    if has_range:
        skew += _SKEW_PER_EXCESS * (size - abs(value) / _MEAN_SIZE)
    return size, state.sigma, state.presence * min(max(skew / state.sigma, -0.2), 0.2)


@kernel
def _begin(state: Ranges, sigma: float) -> None:
    state.bars = 0
    state.sigma = sigma
    state.mean_lean = 0.0
    for index in range(len(_SPANS)):
        state.sizes[index] = sigma
    for index in range(len(_TREND_SPANS)):
        state.trends[index] = 0.0


@kernel
def _scaled_size(state: Ranges, value: float) -> float:
    """The observed size, in such units that its mean is that of the returns' σ."""
    returns = state.mean_returns
    sizes = state.mean_sizes
    size = state.size / state.sigma
    residual = min(abs(value) / state.sigma, _LARGEST) / _MEAN_SIZE
    for index, memory in enumerate(_SCALE_MEMORIES):
        gain = 1 / min(state.ranges + _PRIOR_BARS, memory)
        returns[index] += gain * (residual - returns[index])
        sizes[index] += gain * (min(max(size, 1e-3), _LARGEST) - sizes[index])
    quick = returns[1] / sizes[1]
    scale = min(max(returns[0] / sizes[0], quick / _SCALE_BAND), quick * _SCALE_BAND)
    returns[0] = scale * sizes[0]
    return float(state.sigma * min(max(scale * size, _SMALLEST), _LARGEST_SIZE))


@kernel
def _learn_weights(state: Ranges, value: float, size: float) -> None:
    error = _SIZE_EMPHASIS * (min(size / state.sigma, _LARGEST) - 1)
    error += (1 - _SIZE_EMPHASIS) * student.score(value / state.sigma) / student.INFORMATION
    state.mean_error += (error - state.mean_error) / min(state.ranges, _ERROR_MEMORY)
    _step(state.learner, error - state.mean_error, _NOISE)


@kernel
def _factor(state: Ranges, value: float, size: float, blend: float) -> float:
    features = state.learner.slopes
    inverse = 1 / blend
    for index, span in enumerate(_SPANS):
        state.sizes[index] += (size - state.sizes[index]) / min(state.bars + _PRIOR_BARS, span)
        features[index] = min(state.sizes[index] * inverse, _LARGEST_SIZE) - 1
    for index, span in enumerate(_TREND_SPANS):
        state.trends[index] += (value - state.trends[index]) / span
        trend = min(abs(state.trends[index]) * math.sqrt(2 * span - 1) * inverse, _LARGEST)
        features[_FIRST_TREND + index] = _TREND_UNIT * (trend - _MEAN_SIZE)
        if index == 0:
            features[_FEATURES - 1] = _TREND_UNIT * math.copysign(trend, state.trends[index])
    total = 0.0
    for index in range(_FEATURES):
        total += state.learner.parameters[index] * features[index]
    factor = min(max(1 + state.presence * total, 0.35), 3.0)
    for index in range(_FEATURES):
        features[index] *= state.presence / factor  # Now the slopes of log σ.
    return float(factor)
