"""Squared returns, smoothed over Scherrer's 14 bars: the scale of `density-net-ewma`."""

import math

import numpy as np

from monitor.compiling import Record, kernel
from monitor.models.interface import SMALLEST_SIGMA, Volatility

_MEMORY = 14

STATE = np.dtype([("returns", "<i8"), ("variance", "<f8")])


@kernel
def forecast(state: Record) -> float:
    return math.sqrt(state.variance)


@kernel
def learn(state: Record, value: float) -> None:
    state.returns += 1
    square = max(abs(value), SMALLEST_SIGMA) ** 2
    state.variance += (square - state.variance) / min(state.returns, _MEMORY)


EWMA = Volatility("ewma", STATE, lambda _: None, forecast, learn)
