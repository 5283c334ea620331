"""Diagne's (2002, chapter 3) network on the pinball loss, with no distribution assumed.

    log VaR[level] = log (c[level] base) + Σ network[k](features of past returns),   k ≤ level

The 95% network sees the most breaches, so the rarer levels learn only how they differ from it.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.adapters import quantiles
from monitor.models.interface import State, TrainingFeatures
from monitor.models.parts import features, network, sgd

INPUTS = features.COUNT
WEIGHTS = network.weight_count(INPUTS)

PER_BASE = quantiles.PER_SIZE / features.SIGMA_PER_SIZE
_STEP = 0.003

STATE = np.dtype(
    [
        ("step", "<f8"),
        ("quantiles", "<f8", quantiles.COUNT),
        ("features", features.STATE),
        ("inputs", "<f8", INPUTS),
        ("weights", "<f8", (quantiles.COUNT, WEIGHTS)),
        ("gradients", "<f8", (quantiles.COUNT, WEIGHTS)),
    ]
)


def start(state: State) -> None:
    state["weights"] = network.zero_output_weights(INPUTS)
    state["step"] = _STEP


@kernel
def learn(state: State, value: float) -> None:
    returns = state.features.returns
    total = 0.0
    features.learn(state.features, value)
    features.write(state.features, state.inputs, 0)
    for level in range(quantiles.COUNT):
        weights = state.weights[level]
        gradient = state.gradients[level]
        if returns:
            error, noise = quantiles.score(level, -value, state.quantiles[level])
            sgd.ascend(weights, gradient, error / noise, sgd.decayed_step(state.step, returns))
        total += network.evaluate(weights, state.inputs, gradient)[0]
        size = PER_BASE[level] * features.base(state.features)
        state.quantiles[level] = size * network.as_factor(total)


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, features.base(state.features), state.inputs)


QUANTILE_NET = quantiles.with_distribution(
    quantiles.Quantiles(
        "quantile-net",
        STATE,
        start,
        learn,
        weights=lambda state: {"quantile-net": state["weights"]},
        training_features=TrainingFeatures(1 + INPUTS, _write_features),
    )
)
