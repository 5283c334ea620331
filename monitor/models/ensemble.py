"""The default model: the members' volatilities, weighted by how well each has done of late.

    weight[i] ∝ exp(-rate · discounted pinball loss[i]),   σ = correction · Σ weight[i] σ[i]

One pair of tails then sits on the blend, so that the ensemble gives a single distribution.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from monitor.compiling import Record, kernel, kernel_for
from monitor.models import correction
from monitor.models.garch import GARCH, GARCH_ABS
from monitor.models.interface import Volatility
from monitor.models.recurrent import RECURRENT
from monitor.models.ssa import SSA

MEMBERS = (SSA, RECURRENT, GARCH, GARCH_ABS)
COUNT = len(MEMBERS)

_TAIL = 0.04
_FORGETTING = 0.999
_RATE = 0.0125
_UNSCORED = 30  # Early losses say more about luck than about a member.

STATE = np.dtype(
    [
        ("returns", "<i8"),
        ("blend", "<f8"),
        ("factor", "<f8"),
        ("sigmas", "<f8", COUNT),
        ("quantiles", "<f8", COUNT),  # The loss, in each member's σ, that `_TAIL` of returns pass.
        ("losses", "<f8", COUNT),
        ("weights", "<f8", COUNT),
        ("correction", correction.STATE),
        *((member.name, member.state) for member in MEMBERS),
    ],
    align=True,
)


def start(state: Record) -> None:
    state["weights"], state["quantiles"], state["factor"] = 1 / COUNT, 1.9, 1.0
    correction.start(state["correction"])
    for member in MEMBERS:
        member.start(state[member.name])


@kernel
def _teach_none(state: Record, value: float) -> None:
    pass


def _teacher(count: int) -> Callable[[Record, float], None]:
    """A kernel that teaches the first `count` members: numba cannot loop over unlike records."""
    if not count:
        return _teach_none
    member, teach_earlier = MEMBERS[count - 1], _teacher(count - 1)
    name, learn, forecast = member.name, member.learn, member.forecast

    @kernel_for(name)
    def teach(state: Record, value: float) -> None:
        teach_earlier(state, value)
        learn(state[name], value)
        state.sigmas[count - 1] = forecast(state[name])

    return teach


_teach_members = _teacher(COUNT)


@kernel
def _reweigh(state: Record, value: float) -> None:
    best = math.inf
    for member in range(COUNT):
        slack = value + state.quantiles[member] * state.sigmas[member]
        surprise = (slack < 0) - _TAIL
        state.quantiles[member] = min(
            max(state.quantiles[member] * (1 + 0.0045 * surprise), 0.1), 10.0
        )
        loss = -slack * surprise / (_TAIL * state.blend)
        state.losses[member] = _FORGETTING * state.losses[member] + loss
        best = min(best, state.losses[member])
    total = 0.0
    for member in range(COUNT):
        state.losses[member] -= best
        state.weights[member] = math.exp(-_RATE * state.losses[member])
        total += state.weights[member]
    for member in range(COUNT):
        state.weights[member] /= total


@kernel
def forecast(state: Record) -> float:
    return float(state.factor * state.blend)


@kernel
def learn(state: Record, value: float) -> None:
    judged, is_scored = forecast(state), state.returns >= _UNSCORED
    if is_scored:
        _reweigh(state, value)
    state.returns += 1
    _teach_members(state, value)
    state.blend = 0.0
    for member in range(COUNT):
        state.blend += state.weights[member] * state.sigmas[member]
    if is_scored:
        state.factor = correction.learn(state.correction, value, judged, state.blend)


def describe(state: Record) -> dict[str, Any]:
    names = (member.name for member in MEMBERS)
    return {"weights": dict(zip(names, state["weights"].tolist(), strict=True))}


ENSEMBLE = Volatility("ensemble", STATE, start, forecast, learn, describe)
