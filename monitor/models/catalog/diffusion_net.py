"""Diagne's (2002, chapter 4) diffusion network: the log price follows

    dX = base · drift(x) dt + base · exp(diffusion(x)) dW

x has the distance of X from its own moving average, and the features of past returns. A bar lasts
Δ = (its time factor)², so a night or a gap is one long step: the drift grows with Δ, σ with √Δ, and
the average catches up by 1 - exp(-Δ / memory). Each return moves the weights up the likelihood
of one Euler step, with Student-t shocks.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.interface import State, TrainingFeatures, Volatility
from monitor.models.parts import features, network, sgd, student

INPUTS = 1 + features.COUNT  # The distance comes first.
WEIGHTS = network.weight_count(INPUTS)

DRIFT_UNIT = 0.2  # Of the base.
DISTANCE_UNIT = 5.0
_MEMORY = 20.0
_FARTHEST = 4.0
_STEP = 0.002

STATE = np.dtype(
    [
        ("step", "<f8"),
        ("root_time", "<f8"),  # √Δ of the next bar. Returns are given and forecast over it.
        ("distance", "<f8"),
        ("drift", "<f8"),
        ("sigma", "<f8"),
        ("features", features.STATE),
        ("inputs", "<f8", INPUTS),
        *((name, "<f8", WEIGHTS) for name in ("drift_weights", "drift_gradient")),
        *((name, "<f8", WEIGHTS) for name in ("weights", "gradient")),
    ]
)


def start(state: State) -> None:
    state["weights"] = state["drift_weights"] = network.zero_output_weights(INPUTS)
    state["step"] = _STEP
    state["root_time"] = 1.0


@kernel
def set_time_factor(state: State, factor: float) -> None:
    state.root_time = factor


@kernel
def forecast(state: State) -> float:
    return float(state.sigma)


@kernel
def mean(state: State) -> float:
    return float(min(max(state.drift * state.root_time, -state.sigma), state.sigma))


@kernel
def learn(state: State, value: float) -> None:
    if state.features.returns:
        _ascend(state, (value - mean(state)) / state.sigma)
    kept = math.exp(-(state.root_time**2) / _MEMORY)
    state.distance = kept * state.distance + math.sqrt(kept) * value * state.root_time
    features.learn(state.features, value)
    base = features.base(state.features)
    state.inputs[0] = min(max(state.distance / (DISTANCE_UNIT * base), -_FARTHEST), _FARTHEST)
    features.write(state.features, state.inputs, 1)
    output, _ = network.evaluate(state.weights, state.inputs, state.gradient)
    state.sigma = base * network.as_factor(output)
    output, _ = network.evaluate(state.drift_weights, state.inputs, state.drift_gradient)
    state.drift = DRIFT_UNIT * base * output


@kernel
def _ascend(state: State, residual: float) -> None:
    step = sgd.decayed_step(state.step, state.features.returns)
    sgd.ascend(state.weights, state.gradient, student.score(residual), step)
    unit = DRIFT_UNIT * features.base(state.features) * state.root_time / state.sigma
    score = unit * student.location_score(residual)
    sgd.ascend(state.drift_weights, state.drift_gradient, score, step)


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, features.base(state.features), state.inputs)


DIFFUSION_NET = Volatility(
    "diffusion-net",
    STATE,
    start,
    forecast,
    learn,
    mean,
    staggers_tail_refits=True,
    set_time_factor=set_time_factor,
    weights=lambda state: {
        "diffusion-net/drift": state["drift_weights"],
        "diffusion-net/diffusion": state["weights"],
    },
    training_features=TrainingFeatures(1 + INPUTS, _write_features),
)
