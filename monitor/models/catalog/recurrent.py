"""A Jordan network for volatility, learned by the recursive estimator.

    log σ[t+1] = log base[t+1] + network(log σ[t] - log base[t+1], features of the returns to t)

The base is a smoothed |r|, so the network starts from a sound forecast and learns a correction.
Each return moves the weights one step up the Student-t likelihood (Diagne 2002, 1.4.1.5-7). The
last σ feeds back in (Duffau-Rasmussen 2015), so the gradient is carried forward with it.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.interface import State, TrainingFeatures, Volatility
from monitor.models.parts import features, network, sgd, student

INPUTS = 1 + features.COUNT  # The feedback comes first.
WEIGHTS = network.weight_count(INPUTS)

_STEP = 0.002

STATE = np.dtype(
    [
        ("step", "<f8"),
        ("sigma", "<f8"),
        ("features", features.STATE),
        ("inputs", "<f8", INPUTS),
        ("weights", "<f8", WEIGHTS),
        ("partial", "<f8", WEIGHTS),  # ∂y/∂w
        ("gradient", "<f8", WEIGHTS),  # dy/dw, which is also d log σ / dw
    ]
)


def start(state: State) -> None:
    state["weights"] = network.zero_output_weights(INPUTS)
    state["step"] = _STEP


@kernel
def forecast(state: State) -> float:
    return float(state.sigma)


@kernel
def learn(state: State, value: float) -> None:
    returns = state.features.returns
    if returns:
        score = student.score(value / state.sigma)
        sgd.ascend(state.weights, state.gradient, score, sgd.decayed_step(state.step, returns))
    features.learn(state.features, value)
    base = features.base(state.features)
    state.inputs[0] = math.log(state.sigma / base) if returns else 0.0
    features.write(state.features, state.inputs, 1)
    output, feedback = network.evaluate(state.weights, state.inputs, state.partial)
    sgd.carry_gradient(state.gradient, state.partial, feedback)
    state.sigma = base * network.as_factor(output)


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, features.base(state.features), state.inputs)


RECURRENT = Volatility(
    "recurrent",
    STATE,
    start,
    forecast,
    learn,
    weights=lambda state: {"recurrent": state["weights"]},
    training_features=TrainingFeatures(1 + INPUTS, _write_features),
)
