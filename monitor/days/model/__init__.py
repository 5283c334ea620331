"""The model of days: smoothed realized variance, with normal tails."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Record, kernel

STATE = np.dtype([("variance", "<f8")])
State: TypeAlias = Record

_REACTION = 0.1


class Piece(NamedTuple):
    """One bar's evidence about its day."""

    log_return: float
    variance: float
    """From the bar's range or ticks. NaN if only its close is known."""
    sigma: float
    """What the bar's own model had forecast for it. NaN in that model's warm-up."""
    share: float
    """Of a usual day's variance."""
    day_sigma: float
    """The bar model's σ now, scaled to a whole day."""
    is_whole_day: bool
    is_suspect: bool
    is_undone: bool


def start(state: State) -> None:
    state["variance"] = math.nan


@kernel
def seed(state: State, day_sigma: float) -> None:
    """For a series whose bars were learned before it had days."""
    if math.isnan(state.variance):
        state.variance = day_sigma**2


@kernel
def observe(state: State, piece: Piece) -> None:
    seed(state, piece.day_sigma)
    variance = piece.log_return**2 if math.isnan(piece.variance) else piece.variance
    state.variance += _REACTION * (variance - min(piece.share, 5.0) * state.variance)


@kernel
def close(state: State, day_return: float, sessions: int) -> None:
    pass


@kernel
def sigma(state: State) -> float:
    return math.sqrt(state.variance)


@kernel
def risk(state: State, tail: float, is_short: bool) -> tuple[float, float]:
    """VaR and ES, in σ."""
    low, high = 0.0, 10.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if pit(state, -middle, False) > tail else (low, middle)
    return low, math.exp(-low * low / 2) / math.sqrt(2 * math.pi) / tail


@kernel
def pit(state: State, residual: float, is_short: bool) -> float:
    """The chance of a return this low, or for a short this high. `residual` is in σ."""
    return math.erfc((residual if is_short else -residual) / math.sqrt(2)) / 2


@kernel
def rescale(state: State, ratio: float) -> None:
    state.variance *= ratio**2
