"""A whole distribution around a model that learns only quantiles.

The model gives VaR at 95%, 97.5% and 99%. Should they cross, they are sorted (Chernozhukov,
Fernández-Val and Galichon 2010). Losses over the first of them follow a fitted distribution with
GPD tails, which is stretched to pass through all three. ES, the PIT and other levels come from it.
A short position has that distribution's gains, calibrated.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.compiling import kernel, kernel_for
from monitor.models.adapters import filtered
from monitor.models.adapters.delegation import delegated_hooks
from monitor.models.interface import WARM_UP, Hooks, Model, State
from monitor.tails import distribution, short_side, stretch

TAILS = stretch.TAILS
COUNT = len(TAILS)

PER_SIZE = np.array([2.1, 2.7, 3.4])
"""A first guess of each quantile over the mean |r|: those of a t with six degrees of freedom."""

_STEEPNESS = np.array([2.4, 3.0, 3.7])  # -d log tail / d log quantile, of the same t.
_IN_SIGMAS = 1.6  # The first quantile, so that residuals are of the usual size.


@kernel
def score(level: int, loss: float, quantile: float) -> tuple[float, float]:
    """The slope of the pinball loss, scaled to a Newton step of log `quantile`; its variance."""
    tail = TAILS[level]
    slope = TAILS[level] * _STEEPNESS[level]
    return ((loss > quantile) - tail) / slope, tail * (1 - tail) / slope**2


@dataclass(frozen=True, eq=False)
class Quantiles(Hooks):
    name: str
    state: np.dtype[np.void]
    """Its field `quantiles` has a positive loss for each of `TAILS`."""
    start: Callable[[State], None]
    learn: Callable[[State, float], None]


def with_distribution(quantiles: Quantiles) -> Model:
    learn_quantiles = quantiles.learn
    kernel = kernel_for(quantiles.name)
    layout = [
        ("returns", "<i8"),
        ("head_start", "<i8"),
        ("unit", "<f8"),  # Of the residuals.
        ("now", quantiles.state),
        ("stretch", stretch.STRETCH),
        ("tails", distribution.DISTRIBUTION),
        ("remembered", quantiles.state),
        ("short", short_side.SHORT_SIDE),
    ]

    def start(state: State) -> None:
        quantiles.start(state["now"])
        distribution.start(state["tails"])
        short_side.start(state["short"])

    @kernel
    def sigma(state: State) -> float:
        size = stretch.body_scale(state.stretch) * state.tails.spread
        return size if state.returns >= WARM_UP else math.nan

    @kernel
    def risk(state: State, tail: float) -> tuple[float, float]:
        return stretch.risk(state.stretch, state.tails, tail)

    @kernel
    def pit(state: State, value: float) -> float:
        return stretch.probability(state.stretch, state.tails, -value)

    @kernel
    def short_scaling(state: State) -> short_side.Scaling:
        return short_side.scaling(state.short, state.tails, state.returns, state.unit, 0.0)

    @kernel
    def refresh(state: State) -> None:
        stretch.pass_through(state.stretch, state.tails, state.now.quantiles)
        state.unit = state.stretch.losses[0] / _IN_SIGMAS

    @kernel
    def learn(state: State, value: float) -> None:
        value = filtered.capped(value, state.unit, state.returns)
        if state.returns >= filtered.SETTLING - state.head_start:
            filtered.keep_residual(state.tails, -value / state.unit)
        learn_quantiles(state.now, value)
        refresh(state)
        state.returns += 1

    @kernel
    def savepoint(state: State) -> None:
        state.remembered = state.now

    @kernel
    def rollback(state: State) -> None:
        state.now = state.remembered
        refresh(state)

    hooks: dict[str, Any] = delegated_hooks(quantiles, quantiles.name, "now")
    hooks |= {"describe": filtered.describe_tails, "stagger_refits": filtered.stagger_tails}
    hooks["failed_refits"] = filtered.failed_refits
    hooks |= filtered.short_side_of(quantiles.name, short_scaling)
    functions = start, sigma, risk, pit, learn, savepoint, rollback
    return Model(quantiles.name, np.dtype(layout, align=True), *functions, **hooks)
