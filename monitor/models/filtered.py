"""A volatility forecast with calibrated GPD tails on its standardized losses.

    VaR = σ · (quantile of the recent (mean - r) / σ) - mean

The two stages of McNeil and Frey, as Diagne (2002) uses them in section 1.5.
"""

import math
from typing import Any

import numpy as np

from monitor.compiling import Record, kernel_for
from monitor.models import reversal
from monitor.models.interface import WARM_UP, Model, Volatility
from monitor.tails import calibration, distribution

SETTLING = WARM_UP - distribution.FEWEST_LOSSES
"""Returns kept out of the tails: one residual from an unsettled σ would spoil them for long."""

LARGEST_LESSON = 30.0
"""In σ. A larger return is scored and alerted on in full, but teaches no more than this."""

_LARGEST_RESIDUAL = 15.0
_UNCAPPED = 10  # So few returns say too little about σ to cap the next one by it.
_AT_95 = list(calibration.ANCHORS).index(0.05)


def with_tails(volatility: Volatility) -> Model:
    forecast, learn_volatility = volatility.forecast, volatility.learn
    kernel = kernel_for(volatility.name)
    dynamics = [
        ("sigma", "<f8"),
        ("mean", "<f8"),  # In σ.
        ("reversal", reversal.STATE),
        ("volatility", volatility.state),
    ]
    layout = [
        ("returns", "<i8"),
        ("now", np.dtype(dynamics, align=True)),
        ("calibration", calibration.CALIBRATION),
        ("tails", distribution.DISTRIBUTION),
        ("remembered", np.dtype(dynamics, align=True)),
    ]

    def start(state: Record) -> None:
        volatility.start(state["now"]["volatility"])
        calibration.start(state["calibration"])
        distribution.start(state["tails"])

    @kernel
    def sigma(state: Record) -> float:
        return state.now.sigma * state.tails.spread if state.returns >= WARM_UP else math.nan

    @kernel
    def risk(state: Record, tail: float) -> tuple[float, float]:
        var, es = calibration.risk(state.calibration, state.tails, tail)
        return state.now.sigma * (var - state.now.mean), state.now.sigma * (es - state.now.mean)

    @kernel
    def pit(state: Record, value: float) -> float:
        loss = state.now.mean - value / state.now.sigma
        return calibration.probability(state.calibration, state.tails, loss)

    @kernel
    def learn(state: Record, value: float) -> None:
        now, loss = state.now, 0.0
        if state.returns >= _UNCAPPED:
            value = math.copysign(min(abs(value), LARGEST_LESSON * now.sigma), value)
            loss = now.mean - value / now.sigma
        if state.returns >= WARM_UP:
            calibration.learn(state.calibration, loss)
        if state.returns >= SETTLING:
            distribution.learn(state.tails, min(max(loss, -_LARGEST_RESIDUAL), _LARGEST_RESIDUAL))
        calibration.refresh(state.calibration, state.tails)
        learn_volatility(now.volatility, value - now.mean * now.sigma)
        now.sigma = forecast(now.volatility)
        mean = reversal.learn(now.reversal, -loss, value / now.sigma)
        now.mean = min(mean, state.calibration.losses[_AT_95] / 2)  # VaR stays a loss.
        state.returns += 1

    @kernel
    def remember(state: Record) -> None:
        state.remembered = state.now

    @kernel
    def go_back(state: Record) -> None:
        state.now = state.remembered

    def describe(state: Record) -> dict[str, Any]:
        tails = state["tails"]
        return {
            "tail_shape": float(tails["losses"]["shape"]),
            "failed_refits": int(tails["failed_refits"]),
            **volatility.describe(state["now"]["volatility"]),
        }

    return Model(
        volatility.name,
        np.dtype(layout, align=True),
        start,
        sigma,
        risk,
        pit,
        learn,
        describe,
        remember,
        go_back,
        failed_refits=lambda states: states["tails"]["failed_refits"],
    )
