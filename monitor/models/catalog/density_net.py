"""Scherrer's (2010, chapter 3 and D.6) distribution network, with a CTS fitted to its output.

    P(r / scale ≤ threshold[k]) = logistic(prior[k] + y[k](features)),   k = 1, ..., 20

Each return is one step of SGD on the twenty cross-entropies. For each forecast, the location and
scale of a classical tempered stable are fitted to the twenty probabilities by least squares. They
end at 2.5% and say little of the tails, so its shape is fitted to the past r / scale at each refit.
"""

import math
from typing import Any

import numpy as np
from scipy.special import logit, stdtrit

from monitor.arrays import Floats
from monitor.compiling import kernel, kernel_for
from monitor.models.adapters.refitted import FORECAST, refitted
from monitor.models.catalog.garch import GARCH
from monitor.models.interface import (
    SMALLEST_SIGMA,
    Hooks,
    Model,
    State,
    TrainingFeatures,
    Volatility,
)
from monitor.models.parts import classifier, cts_innovations, features, network, sgd
from monitor.tails import table
from monitor.tails.table import Table

_EWMA_MEMORY = 14  # `density-net-ewma` smooths squared returns over Scherrer's 14 bars.
_EWMA_STATE = np.dtype([("returns", "<i8"), ("variance", "<f8")])

OUTPUTS = 20
INPUTS = 1 + features.COUNT  # The scale, over the features' base, comes first.

_SHARES = (np.arange(OUTPUTS) + 0.5) / OUTPUTS
PRIORS = logit(_SHARES)
THRESHOLDS = stdtrit(6, _SHARES) * math.sqrt(4 / 6)
"""Fixed, where Scherrer takes each sample's own quantiles, so that weights suit any series."""

_SQUARES = float(THRESHOLDS @ THRESHOLDS)
_STEP = 0.005
_SETTLING = 30
_LARGEST_TARGET = 15.0
_LEAST_SPREAD = 1e-3

_FIELDS = [
    *FORECAST,
    ("step", "<f8"),
    ("scale", "<f8"),
    cts_innovations.FIELD,
    ("features", features.STATE),
    ("scores", "<f8", OUTPUTS),
    ("network", classifier.layout(INPUTS, OUTPUTS)),
]


@kernel
def _ascend(state: State, target: float) -> None:
    for output in range(OUTPUTS):
        odds = math.exp(_log_odds(state, output))
        state.scores[output] = (target <= THRESHOLDS[output]) - odds / (1 + odds)
    classifier.ascend(
        state.network, state.scores, sgd.decayed_step(state.step, state.features.returns)
    )


@kernel
def _log_odds(state: State, output: int) -> float:
    return float(PRIORS[output] + min(max(state.network.outputs[output], -5.0), 5.0))


@kernel
def _locate(state: State, innovations: Table) -> None:
    """The line that best takes each threshold to the CTS's quantile at its probability."""
    intercept = slope = 0.0
    for output in range(OUTPUTS):
        quantile = -table.loss_at(innovations, _log_odds(state, output))
        intercept += quantile / OUTPUTS
        slope += quantile * THRESHOLDS[output] / _SQUARES
    state.sigma = state.scale / min(max(slope, 0.2), 5.0)
    state.mean = -state.sigma * min(max(intercept, -0.5), 0.5)


def _fit(state: State, targets: Floats, innovations: Table) -> None:
    if (spread := targets.std()) < _LEAST_SPREAD:
        raise ValueError("the returns do not vary")
    cts_innovations.fit(state, (targets - targets.mean()) / spread, innovations)


@kernel
def _write_features(state: State, row: Floats) -> None:
    network.write_features(row, state.scale, state.network.signals[:INPUTS])


def _density_net(name: str, volatility: Volatility) -> Model:
    learn_scale = volatility.learn
    scale_of = volatility.forecast

    def start(state: State) -> None:
        state["step"] = _STEP
        classifier.start(state["network"])
        volatility.start(state["volatility"])

    @kernel_for(name)
    def step(state: State, value: float) -> float:
        target = 0.0
        if state.features.returns:
            target = min(max(value / state.scale, -_LARGEST_TARGET), _LARGEST_TARGET)
            _ascend(state, target)
        learn_scale(state.volatility, value)
        features.learn(state.features, value)
        state.scale = scale_of(state.volatility)
        signals = state.network.signals
        signals[0] = min(max(math.log(state.scale / features.base(state.features)), -2.0), 2.0)
        features.write(state.features, signals, 1)
        classifier.evaluate(state.network)
        return target

    def weights(state: State) -> dict[str, Any]:
        return {f"{name}/{part}": state["network"][part] for part in ("hidden", "out")}

    return refitted(
        name,
        np.dtype([*_FIELDS, ("volatility", volatility.state)], align=True),
        start=start,
        learn=step,
        fit=_fit,
        describe=cts_innovations.describe,
        settling=_SETTLING,
        locate=_locate,
        training=Hooks(
            weights=weights, training_features=TrainingFeatures(1 + INPUTS, _write_features)
        ),
    )


@kernel
def _ewma_forecast(state: State) -> float:
    return math.sqrt(state.variance)


@kernel
def _ewma_learn(state: State, value: float) -> None:
    state.returns += 1
    square = max(abs(value), SMALLEST_SIGMA) ** 2
    state.variance += (square - state.variance) / min(state.returns, _EWMA_MEMORY)


_EWMA = Volatility("ewma", _EWMA_STATE, lambda _: None, _ewma_forecast, _ewma_learn)


ON_GARCH = _density_net("density-net", GARCH)
ON_EWMA = _density_net("density-net-ewma", _EWMA)
