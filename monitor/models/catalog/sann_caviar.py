"""Ratz's (2022, 4.1) recursive semiparametric CAViaR: `caviar`, plus a ReLU network.

    VaR[t+1] = c (ω long + γ |r[t]| + long · network(x)) + β VaR[t]

x has the last two returns and, for a portfolio, the sizes of its members' last two. The network
learns by SGD on the pinball loss with an L1 penalty, its gradient carried through β.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.adapters import quantiles
from monitor.models.catalog import caviar
from monitor.models.interface import State, TrainingFeatures
from monitor.models.parts import network, peers, sgd

_FIRST_PEER = 3  # After the last return, the one before, and the constant.
INPUTS = _FIRST_PEER + 2 * peers.MOST
WEIGHTS = network.weight_count(INPUTS)

UNIT = 0.05
"""Of the network's output. β multiplies whatever it adds about tenfold."""
LEAST_SHARE = 0.7
"""Of the linear part, that the network must leave."""
PENALTY = 0.0005
_STEP = 0.05
_FIRST_SPREAD = 0.3  # Of the hidden weights: unlike tanh, ReLU passes on an input of any size.
_LARGEST_RETURN = 20.0

LINEAR = np.dtype(caviar.FIELDS)
STATE = np.dtype(
    [
        ("step", "<f8"),
        ("quantiles", "<f8", quantiles.COUNT),
        ("linear", LINEAR),
        ("peers", peers.STATE),
        ("inputs", "<f8", INPUTS),
        ("partial", "<f8", WEIGHTS),
        ("weights", "<f8", (quantiles.COUNT, WEIGHTS)),
        ("gradients", "<f8", (quantiles.COUNT, WEIGHTS)),  # dVaR/dw
    ]
)


def start(state: State) -> None:
    caviar.start(state["linear"])
    state["weights"] = _FIRST_SPREAD * network.zero_output_weights(INPUTS)
    state["step"] = _STEP


@kernel
def observe_exogenous(state: State, place: int, value: float) -> None:
    peers.observe_exogenous(state.peers, place, value)


@kernel
def learn(state: State, value: float) -> None:
    linear = state.linear
    caviar.learn(linear, value)
    _gather(state, value / linear.long)
    for level in range(quantiles.COUNT):
        if linear.returns > caviar.FIRST_UPDATE:
            _descend(state, level, -value)
            linear.quantiles[level] = _with_network(state, level)
        state.quantiles[level] = linear.quantiles[level]


@kernel
def _gather(state: State, latest: float) -> None:
    peers.learn(state.peers)
    inputs = state.inputs
    inputs[1] = inputs[0]
    inputs[0] = min(max(latest, -_LARGEST_RETURN), _LARGEST_RETURN)
    inputs[2] = 1.0
    for place in range(peers.MOST):
        for lag, value in enumerate((state.peers.latest[place], state.peers.earlier[place])):
            inputs[_FIRST_PEER + 2 * place + lag] = abs(value) - 1 if value else 0.0


@kernel
def _descend(state: State, level: int, loss: float) -> None:
    weights = state.weights[level]
    gradient = state.gradients[level]
    last = state.quantiles[level]
    step = sgd.decayed_step(state.step, state.linear.returns)
    for index in range(WEIGHTS):
        state.partial[index] = gradient[index] / last
    error, noise = quantiles.score(level, loss, last)
    sgd.ascend(weights, state.partial, error / noise, step)
    sgd.soft_threshold(weights, step * PENALTY)


@kernel
def _with_network(state: State, level: int) -> float:
    linear = state.linear
    partial = state.partial
    output, _ = network.evaluate_relu(state.weights[level], state.inputs, partial)
    unit = UNIT * quantiles.PER_SIZE[level] * linear.long
    for index in range(WEIGHTS):
        partial[index] *= unit
    sgd.carry_gradient(
        state.gradients[level], partial, linear.learners[level].parameters[caviar.BETA]
    )
    quantile = linear.quantiles[level]
    return float(max(quantile + unit * output, LEAST_SHARE * quantile))


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, state.linear.long, state.inputs)


SANN_CAVIAR = quantiles.with_distribution(
    quantiles.Quantiles(
        "sann-caviar",
        STATE,
        start,
        learn,
        observe_exogenous=observe_exogenous,
        weights=lambda state: {
            "sann-caviar/linear": state["linear"]["learners"]["parameters"],
            "sann-caviar/network": state["weights"],
        },
        training_features=TrainingFeatures(1 + INPUTS, _write_features),
    )
)
