"""A volatility forecast with calibrated GPD tails on its standardized losses.

    VaR = σ · (quantile of the recent (mean - r) / σ) - mean

The two stages of McNeil and Frey, as Diagne (2002) uses them in section 1.5.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from monitor.compiling import Records, for_any_record, kernel, kernel_for
from monitor.models.adapters.delegation import delegated_hooks
from monitor.models.interface import WARM_UP, Model, State, States, Volatility, ignore_time_factor
from monitor.models.parts import reversal
from monitor.tails import calibration, distribution, short_side, window
from monitor.tails.distribution import Distribution

SETTLING = WARM_UP - distribution.FEWEST_LOSSES
"""Returns kept out of the tails: one residual from an unsettled σ would spoil them for long."""

LARGEST_LEARNED_RETURN = 30.0
"""In σ. A larger return is scored and alerted on in full, but is learned at this size."""

_LARGEST_RESIDUAL = 15.0
_UNCAPPED = 10  # So few returns say too little about σ to cap the next one by it.


@kernel
def capped(value: float, sigma: float, returns: int) -> float:
    """The return as a model learns it, after `returns` earlier ones."""
    largest = LARGEST_LEARNED_RETURN * sigma if returns >= _UNCAPPED else math.inf
    return math.copysign(min(abs(value), largest), value)


@kernel
def keep_residual(tails: Distribution, loss: float) -> None:
    distribution.learn(tails, min(max(loss, -_LARGEST_RESIDUAL), _LARGEST_RESIDUAL))


def stagger_tails(state: State, number: int) -> None:
    """A head start on the first batch of residuals moves every later refit as well."""
    state["head_start"] = number % window.BATCH


def describe_tails(state: State) -> dict[str, Any]:
    shape = float(state["tails"]["losses"]["shape"])
    return {"tail_shape": shape, "failed_refits": int(failed_refits(state))}


def failed_refits(states: States) -> Records:
    return states["tails"]["failed_refits"]


@for_any_record
def _no_mean(state: State) -> float:
    return 0.0


def short_side_of(name: str, scaling: Callable[[State], short_side.Scaling]) -> dict[str, Any]:
    """Arguments for a model whose state has `returns`, `tails` and `short`."""
    kernel = kernel_for(name)

    @kernel
    def short_risk(state: State, tail: float) -> tuple[float, float]:
        return short_side.risk(state.short, state.tails, scaling(state), tail)

    @kernel
    def short_pit(state: State, value: float) -> float:
        return short_side.probability(state.short, state.tails, scaling(state), value)

    @kernel
    def learn_short(state: State, value: float) -> None:
        if state.returns >= WARM_UP:
            short_side.learn(state.short, scaling(state), value)

    return {"short_risk": short_risk, "short_pit": short_pit, "learn_short": learn_short}


def with_tails(volatility: Volatility) -> Model:
    forecast = volatility.forecast
    learn_volatility = volatility.learn
    own_mean = volatility.mean or _no_mean
    short_skew = volatility.short_skew
    has_mean = volatility.mean is not None
    hooks = delegated_hooks(volatility, volatility.name, "now", "volatility")
    inner_set_time_factor = hooks["set_time_factor"]
    inner_stagger_refits = hooks["stagger_refits"]
    inner_failures = hooks["failed_refits"]
    kernel = kernel_for(volatility.name)
    dynamics = [
        ("sigma", "<f8"),
        ("mean", "<f8"),  # In σ.
        ("reversal", reversal.STATE),
        ("volatility", volatility.state),
    ]
    layout = [
        ("returns", "<i8"),
        ("head_start", "<i8"),
        ("now", np.dtype(dynamics, align=True)),
        ("calibration", calibration.CALIBRATION),
        ("tails", distribution.DISTRIBUTION),
        ("remembered", np.dtype(dynamics, align=True)),
        ("short", short_side.SHORT_SIDE),
    ]

    def start(state: State) -> None:
        volatility.start(state["now"]["volatility"])
        state["remembered"] = state["now"]  # For fields that a migrated savepoint lacks.
        calibration.start(state["calibration"])
        short_side.start(state["short"])
        distribution.start(state["tails"])

    @kernel
    def sigma(state: State) -> float:
        return state.now.sigma * state.tails.spread if state.returns >= WARM_UP else math.nan

    @kernel
    def risk(state: State, tail: float) -> tuple[float, float]:
        var, es = calibration.risk(state.calibration, state.tails, tail)
        return state.now.sigma * (var - state.now.mean), state.now.sigma * (es - state.now.mean)

    @kernel
    def pit(state: State, value: float) -> float:
        loss = state.now.mean - value / state.now.sigma
        return calibration.probability(state.calibration, state.tails, loss)

    @kernel
    def short_scaling(state: State) -> short_side.Scaling:
        now = state.now
        skew = short_skew(now.volatility)
        return short_side.scaling(
            state.short, state.tails, state.returns, now.sigma * skew, now.mean / skew
        )

    @kernel
    def expect(state: State, mean: float) -> None:
        state.now.mean = min(
            mean, state.calibration.losses[calibration.AT_95] / 2
        )  # VaR stays a loss.

    @kernel
    def learn(state: State, value: float) -> None:
        now = state.now
        value = capped(value, state.now.sigma, state.returns)
        loss = now.mean - value / now.sigma if state.returns >= _UNCAPPED else 0.0
        if state.returns >= WARM_UP:
            calibration.learn(state.calibration, loss)
        if state.returns >= SETTLING - state.head_start:
            keep_residual(state.tails, loss)
        calibration.refresh(state.calibration, state.tails)
        learn_volatility(now.volatility, value if has_mean else value - now.mean * now.sigma)
        now.sigma = forecast(now.volatility)
        if has_mean:
            expect(state, own_mean(now.volatility) / now.sigma)
        else:
            expect(state, reversal.learn(now.reversal, -loss, value / now.sigma))
        state.returns += 1

    @kernel
    def set_time_factor(state: State, factor: float) -> None:
        inner_set_time_factor(state, factor)
        if has_mean and state.returns:
            expect(state, own_mean(state.now.volatility) / state.now.sigma)

    def stagger_refits(state: State, number: int) -> None:
        stagger_tails(state, number)
        if inner_stagger_refits:
            inner_stagger_refits(state, number)

    @kernel
    def savepoint(state: State) -> None:
        state.remembered = state.now

    @kernel
    def rollback(state: State) -> None:
        state.now = state.remembered

    def failures(states: States) -> Records:
        return failed_refits(states) + inner_failures(states)

    def describe(state: State) -> dict[str, Any]:
        inner = volatility.describe(state["now"]["volatility"])
        return describe_tails(state) | {"failed_refits": int(failures(state))} | inner

    hooks |= {"describe": describe, "failed_refits": failures}
    hooks["set_time_factor"] = (
        ignore_time_factor if inner_set_time_factor is ignore_time_factor else set_time_factor
    )
    hooks["stagger_refits"] = (
        stagger_refits if volatility.staggers_tail_refits else inner_stagger_refits
    )
    hooks |= short_side_of(volatility.name, short_scaling)
    functions = start, sigma, risk, pit, learn, savepoint, rollback
    return Model(volatility.name, np.dtype(layout, align=True), *functions, **hooks)
