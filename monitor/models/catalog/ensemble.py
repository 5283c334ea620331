"""The default model: the members' volatilities, weighted by how well each has done of late.

    weight[i] ∝ exp(-rate · discounted pinball loss[i]),   σ = factor · Σ weight[i] σ[i]

The factor comes from the bars' `ranges`, where there are any, and a `correction` for each side.
One pair of tails then sits on the blend, so that the ensemble gives a single distribution.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import for_any_record, kernel, kernel_for
from monitor.models.adapters.delegation import delegated_hooks
from monitor.models.catalog.garch import GARCH, GARCH_ABS
from monitor.models.catalog.recurrent import RECURRENT
from monitor.models.catalog.ssa import SSA
from monitor.models.interface import State, Volatility
from monitor.models.parts import correction, ranges

MEMBERS = (SSA, RECURRENT, GARCH, GARCH_ABS)

_TAIL = 0.04
_FORGETTING = 0.999
_RATE = 0.0125
_UNSCORED = 30  # Early losses say more about luck than about a member.


@for_any_record
def _update_none(state: State, value: float) -> None:
    pass


def _member_updater(members: Sequence[Volatility]) -> Callable[[State, float], None]:
    """A kernel that updates these members: numba cannot loop over unlike records."""
    if not members:
        return _update_none
    place = len(members) - 1
    member = members[-1]
    update_earlier = _member_updater(members[:-1])
    name = member.name
    learn = member.learn
    forecast = member.forecast

    @kernel_for(name)
    def update(state: State, value: float) -> None:
        update_earlier(state, value)
        learn(state[name], value)
        state.sigmas[place] = forecast(state[name])

    return update


@kernel
def _reweigh(state: State, value: float) -> None:
    best = math.inf
    count = len(state.weights)
    for member in range(count):
        slack = value + state.quantiles[member] * state.sigmas[member]
        surprise = (slack < 0) - _TAIL
        state.quantiles[member] = min(
            max(state.quantiles[member] * (1 + 0.0045 * surprise), 0.1), 10.0
        )
        loss = -slack * surprise / (_TAIL * state.blend)
        state.losses[member] = _FORGETTING * state.losses[member] + loss
        best = min(best, state.losses[member])
    total = 0.0
    for member in range(count):
        state.losses[member] -= best
        state.weights[member] = math.exp(-_RATE * state.losses[member])
        total += state.weights[member]
    for member in range(count):
        state.weights[member] /= total


@kernel
def _forecast(state: State) -> float:
    return float(state.factor * state.blend)


@kernel
def _short_skew(state: State) -> float:
    return float(state.short_skew)


@kernel
def _observe_inside(state: State, size: float, lean: float) -> None:
    if state.returns >= _UNSCORED:
        ranges.observe(state.ranges, size, lean)


@kernel
def _correct(state: State, value: float, last_blend: float) -> None:
    judged = state.factor * last_blend
    sides = judged, judged * state.short_skew
    size, sigma, skew = ranges.learn(state.ranges, value, last_blend, state.blend)
    long_log, short_log = correction.learn(state.correction, value, size, sides, sigma)
    state.factor = sigma / state.blend * math.exp(long_log + skew)
    state.short_skew = math.exp(short_log - long_log - 2 * skew)


def ensemble_with(name: str, extra: Volatility | None) -> Volatility:
    members = (*MEMBERS, extra) if extra else MEMBERS
    update_members = _member_updater(members)
    count = len(members)
    layout = [
        ("returns", "<i8"),
        ("blend", "<f8"),
        ("factor", "<f8"),
        ("short_skew", "<f8"),
        ("sigmas", "<f8", count),
        ("quantiles", "<f8", count),  # The loss, in each member's σ, that `_TAIL` of returns pass.
        ("losses", "<f8", count),
        ("weights", "<f8", count),
        ("correction", correction.STATE),
        ("ranges", ranges.STATE),
        *((member.name, member.state) for member in members),
    ]

    def start(state: State) -> None:
        state["weights"] = 1 / count
        state["quantiles"] = 1.9
        state["factor"] = state["short_skew"] = 1.0
        ranges.start(state["ranges"])
        correction.start(state["correction"])
        for member in members:
            member.start(state[member.name])

    @kernel_for(name)
    def blend(state: State, value: float) -> None:
        last_blend = state.blend
        is_scored = state.returns >= _UNSCORED
        if is_scored:
            _reweigh(state, value)
        state.returns += 1
        update_members(state, value)
        state.blend = 0.0
        for member in range(count):
            state.blend += state.weights[member] * state.sigmas[member]
        if is_scored:
            _correct(state, value, last_blend)

    def describe(state: State) -> dict[str, Any]:
        names = (member.name for member in members)
        return {"weights": dict(zip(names, state["weights"].tolist(), strict=True))}

    def weights(state: State) -> dict[str, Floats]:
        return {k: v for member in members for k, v in member.weights(state[member.name]).items()}

    hooks = delegated_hooks(extra, name, extra.name) if extra else {}
    hooks |= {"describe": describe, "weights": weights, "training_features": None}
    hooks |= {"observe_inside": _observe_inside, "short_skew": _short_skew}
    return Volatility(name, np.dtype(layout, align=True), start, _forecast, blend, **hooks)


ENSEMBLE = ensemble_with("ensemble", None)
