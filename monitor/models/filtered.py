"""A volatility forecast with GPD tails on its standardized losses.

    VaR = σ · quantile of the recent -r / σ

The two stages of McNeil and Frey, as Diagne (2002) uses them in section 1.5.
"""

import math
from typing import Any

import numpy as np

from monitor.compiling import Record, kernel_for
from monitor.models.interface import Model, Volatility
from monitor.tails import distribution

SETTLING = 50
"""Returns kept out of the tails: one residual from an unsettled σ would spoil them for long."""

WARM_UP = SETTLING + distribution.FEWEST_LOSSES

LARGEST_LESSON = 15.0
"""In σ. A larger return is scored and alerted on in full, but teaches no more than this."""

_UNCAPPED = 10  # So few returns say too little about σ to cap the next one by it.


def with_tails(volatility: Volatility) -> Model:
    forecast, learn_volatility = volatility.forecast, volatility.learn
    kernel = kernel_for(volatility.name)
    layout = [
        ("returns", "<i8"),
        ("sigma", "<f8"),
        ("volatility", volatility.state),
        ("tails", distribution.DISTRIBUTION),
    ]

    def start(state: Record) -> None:
        volatility.start(state["volatility"])
        distribution.start(state["tails"])

    @kernel
    def sigma(state: Record) -> float:
        return state.sigma * state.tails.spread if state.returns >= WARM_UP else math.nan

    @kernel
    def risk(state: Record, tail: float) -> tuple[float, float]:
        var, es = distribution.risk(state.tails, tail)
        return state.sigma * var, state.sigma * es

    @kernel
    def pit(state: Record, value: float) -> float:
        return distribution.probability(state.tails, -value / state.sigma)

    @kernel
    def learn(state: Record, value: float) -> None:
        if state.returns >= _UNCAPPED:
            value = math.copysign(min(abs(value), LARGEST_LESSON * state.sigma), value)
        if state.returns >= SETTLING:
            distribution.learn(state.tails, -value / state.sigma)
        learn_volatility(state.volatility, value)
        state.sigma = forecast(state.volatility)
        state.returns += 1

    def describe(state: Record) -> dict[str, Any]:
        tails = state["tails"]
        return {
            "tail_shape": float(tails["losses"]["shape"]),
            "failed_refits": int(tails["failed_refits"]),
            **volatility.describe(state["volatility"]),
        }

    state = np.dtype(layout, align=True)
    return Model(volatility.name, state, start, sigma, risk, pit, learn, describe)
