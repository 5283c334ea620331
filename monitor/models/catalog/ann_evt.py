"""Diagne's (2002) two networks, with a GPD tail on their residuals: sections 1.4, 1.5 and 2.1.

    r[t+1] = base · mean(x) + σ[t+1] ε,   log σ[t+1] = log base + variance(x)

x has the last σ, the last returns, smoothed ones, and the last returns of other series, all over
the base. Both learn by the recursive estimator. It climbs the Student-t likelihood where Diagne
has least squares, whose step would grow with the fourth power of a crash.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.interface import State, TrainingFeatures, Volatility
from monitor.models.parts import features, network, peers, sgd, student

_LAGS = 3
_FIRST_LAG = 1 + features.COUNT  # The last σ comes first.
_FIRST_PEER = _FIRST_LAG + _LAGS
INPUTS = _FIRST_PEER + peers.MOST + 1  # And last, the peers' mean size.
WEIGHTS = network.weight_count(INPUTS)

MEAN_UNIT = 0.2  # Of the base. Returns are hard to predict, so that network learns slowly.
_STEP = 0.002
_LARGEST_LAG = 5.0

STATE = np.dtype(
    [
        ("step", "<f8"),
        ("mean", "<f8"),
        ("sigma", "<f8"),
        ("features", features.STATE),
        ("peers", peers.STATE),
        ("lags", "<f8", _LAGS),
        ("inputs", "<f8", INPUTS),
        *((name, "<f8", WEIGHTS) for name in ("mean_weights", "mean_gradient")),
        *((name, "<f8", WEIGHTS) for name in ("weights", "partial", "gradient")),
    ]
)


def start(state: State) -> None:
    state["weights"] = state["mean_weights"] = network.zero_output_weights(INPUTS)
    state["step"] = _STEP


@kernel
def forecast(state: State) -> float:
    return float(state.sigma)


@kernel
def mean(state: State) -> float:
    return float(state.mean)


@kernel
def observe_exogenous(state: State, place: int, value: float) -> None:
    peers.observe_exogenous(state.peers, place, value)


@kernel
def learn(state: State, value: float) -> None:
    if state.features.returns:
        _ascend(state, (value - state.mean) / state.sigma)
    features.learn(state.features, value)
    peers.learn(state.peers)
    base = features.base(state.features)
    _gather(state, value, base)
    output, feedback = network.evaluate(state.weights, state.inputs, state.partial)
    sgd.carry_gradient(state.gradient, state.partial, feedback)
    state.sigma = base * network.as_factor(output)
    output, _ = network.evaluate(state.mean_weights, state.inputs, state.mean_gradient)
    state.mean = min(max(MEAN_UNIT * base * output, -state.sigma), state.sigma)


@kernel
def _ascend(state: State, residual: float) -> None:
    step = sgd.decayed_step(state.step, state.features.returns)
    sgd.ascend(state.weights, state.gradient, student.score(residual), step)
    unit = MEAN_UNIT * features.base(state.features) / state.sigma
    score = unit * student.location_score(residual)
    sgd.ascend(state.mean_weights, state.mean_gradient, score, step)


@kernel
def _gather(state: State, value: float, base: float) -> None:
    inputs = state.inputs
    lags = state.lags
    inputs[0] = math.log(state.sigma / base) if state.features.returns > 1 else 0.0
    features.write(state.features, inputs, 1)
    for lag in range(_LAGS - 1, -1, -1):
        lags[lag] = lags[lag - 1] if lag else value
        inputs[_FIRST_LAG + lag] = min(max(lags[lag] / base, -_LARGEST_LAG), _LARGEST_LAG) / 2
    for place in range(peers.MOST):
        inputs[_FIRST_PEER + place] = state.peers.latest[place] / 2
    inputs[INPUTS - 1] = peers.excess_size(state.peers)


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, features.base(state.features), state.inputs)


ANN_EVT = Volatility(
    "ann-evt",
    STATE,
    start,
    forecast,
    learn,
    mean,
    staggers_tail_refits=True,
    observe_exogenous=observe_exogenous,
    weights=lambda state: {
        "ann-evt/mean": state["mean_weights"],
        "ann-evt/variance": state["weights"],
    },
    training_features=TrainingFeatures(1 + INPUTS, _write_features),
)
