"""A Jordan network for volatility, learned by the recursive estimator.

    log σ[t+1] = log base[t+1] + network(log σ[t] - log base[t+1], features of the returns to t)

The base is a smoothed |r|, so the network starts from a sound forecast and learns a correction.
Each return moves the weights one step up the Student-t likelihood (Diagne 2002, 1.4.1.5-7). The
last σ feeds back in (Duffau-Rasmussen 2015), so the gradient is carried forward with it:

    dy[t+1]/dw = ∂y/∂w + ∂y/∂feedback · dy[t]/dw
"""

import math

import numpy as np

from monitor.compiling import Record, kernel
from monitor.models import network, student
from monitor.models.interface import SMALLEST_SIGMA, Volatility

SIZE_MEMORIES = np.array([12.0, 3.0, 60.0, 1000.0])  # The first is the base.
TREND_MEMORIES = np.array([3.0, 12.0])
INPUTS = 1 + len(SIZE_MEMORIES) + len(TREND_MEMORIES)  # Feedback, constant, the rest over the base.
WEIGHTS = network.weight_count(INPUTS)

LARGEST_CORRECTION = 2.0
_STEP, _STEP_HALVING = 0.002, 500.0
_FLOOR = 0.6  # Of the longest mean. A small return says little about volatility.
_SIGMA_PER_SIZE = math.sqrt(math.pi / 2)
_LONGEST_GRADIENT = 20.0
_STRONGEST_FEEDBACK = 0.98

STATE = np.dtype(
    [
        ("returns", "<i8"),
        ("step", "<f8"),
        ("sigma", "<f8"),
        ("sizes", "<f8", len(SIZE_MEMORIES)),
        ("trends", "<f8", len(TREND_MEMORIES)),
        ("inputs", "<f8", INPUTS),
        ("weights", "<f8", WEIGHTS),
        ("partial", "<f8", WEIGHTS),  # ∂y/∂w
        ("gradient", "<f8", WEIGHTS),  # dy/dw, which is also d log σ / dw
    ]
)


def start(state: Record) -> None:
    state["weights"] = network.silent_weights(INPUTS)
    state["step"] = _STEP


@kernel
def forecast(state: Record) -> float:
    return float(state.sigma)


@kernel
def learn(state: Record, value: float) -> None:
    if state.returns:
        _climb(state, student.score(value / state.sigma))
    state.returns += 1
    _smooth(state, value)
    _feed_forward(state)


@kernel
def _climb(state: Record, score: float) -> None:
    length = 0.0
    for slope in state.gradient:
        length += slope * slope
    step = state.step / math.sqrt(1 + state.returns / _STEP_HALVING)
    step *= score / max(1.0, math.sqrt(length) / _LONGEST_GRADIENT)
    for index in range(WEIGHTS):
        state.weights[index] += step * state.gradient[index]


@kernel
def _smooth(state: Record, value: float) -> None:
    size = max(abs(value), _FLOOR * state.sizes[-1], SMALLEST_SIGMA)
    for index, memory in enumerate(SIZE_MEMORIES):
        state.sizes[index] += (size - state.sizes[index]) / min(state.returns, memory)
    for index, memory in enumerate(TREND_MEMORIES):
        state.trends[index] += (value - state.trends[index]) / memory


@kernel
def _feed_forward(state: Record) -> None:
    base, inputs = _SIGMA_PER_SIZE * state.sizes[0], state.inputs
    inputs[0] = math.log(state.sigma / base) if state.returns > 1 else 0.0
    inputs[1] = 1.0
    for index in range(1, len(SIZE_MEMORIES)):
        inputs[1 + index] = math.log(state.sizes[index] / state.sizes[0])
    for index in range(len(TREND_MEMORIES)):
        inputs[1 + len(SIZE_MEMORIES) + index] = state.trends[index] / state.sizes[0]
    output, feedback = network.evaluate(state.weights, inputs, state.partial)
    # A loop gain of 1 or more would let the carried gradient grow without bound.
    feedback = min(max(feedback, -_STRONGEST_FEEDBACK), _STRONGEST_FEEDBACK)
    for index in range(WEIGHTS):
        state.gradient[index] = state.partial[index] + feedback * state.gradient[index]
    state.sigma = base * math.exp(min(max(output, -LARGEST_CORRECTION), LARGEST_CORRECTION))


RECURRENT = Volatility("recurrent", STATE, start, forecast, learn)
