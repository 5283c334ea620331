"""Adaptive stagewise exponential smoothing (SSA), from Spokoiny (2009).

Fifteen smoothers of y = |r|^2p run side by side. Starting from the one with the shortest memory,
each longer one is blended in as far as it agrees with the estimate so far:

    γ[k] = kernel(N[k] KL(smoothed[k], θ) / z[k-1]),   1/θ <- γ[k] / smoothed[k] + (1 - γ[k]) / θ

and the first that disagrees outright ends the walk. The memory is thus long in steady times and
short just after a change.

`ssa` smooths |r| (p = 1/2) and floors it at a share of its long-run mean, since a run of zero
returns would otherwise pass for a calm market. `ssa-printed` is the slides' form: r², no floor.
"""

import functools
import math

import numpy as np

from monitor.compiling import kernel
from monitor.models.interface import SMALLEST_SIGMA, State, Volatility

STAGES = 15
MEMORIES = 2.5 * 1.25 ** np.arange(STAGES)  # N = 1 / (1 - η), for η from 0.60 to 0.982
PLATEAU = 1 / 6
# z, from `ssa_critical_values`. The condition does not bind the last two: they are at its floor.
CRITICAL_VALUES = np.array(
    [0.145, 0.338, 0.316, 0.107, 0.084, 0.076, 0.0512, 0.0401, 0.0325, 0.0216, 0.0125, 0.00375,
     0.0001, 0.0001]
)  # fmt: skip

TOLERANCE_OF_SIZES = (math.pi / 2 - 1) / 2
"""The critical values are those of r². This is how much less |r| varies, relative to its mean."""

_LONG_RUN = 500

STATE = np.dtype(
    [
        ("power", "<f8"),  # p
        ("normal_moment", "<f8"),  # C_p = E|ε|^2p
        ("floor", "<f8"),
        ("returns", "<i8"),
        ("long_run", "<f8"),
        ("totals", "<f8", STAGES),
        ("masses", "<f8", STAGES),  # The sums of the weights so far; they tend to N.
    ]
)


def start(state: State, power: float, floor: float) -> None:
    state["power"] = power
    state["floor"] = floor
    state["normal_moment"] = 2**power * math.gamma(power + 0.5) / math.sqrt(math.pi)


@kernel
def learn(state: State, value: float) -> None:
    size = max(abs(value), SMALLEST_SIGMA)
    state.returns += 1
    state.long_run += (size - state.long_run) / min(state.returns, _LONG_RUN)
    floored = max(size, state.floor * state.long_run)
    transformed = floored if state.power == 0.5 else floored ** (2 * state.power)
    for stage in range(STAGES):
        decay = 1 - 1 / MEMORIES[stage]
        state.totals[stage] = decay * state.totals[stage] + transformed
        state.masses[stage] = decay * state.masses[stage] + 1


@kernel
def forecast(state: State) -> float:
    return aggregated(state, 1.0)


@kernel
def aggregated(state: State, tolerance: float) -> float:
    """σ, with the critical values times `tolerance`."""
    precision = state.masses[0] / state.totals[0]  # 1/θ
    for stage in range(1, STAGES):
        ratio = precision * state.totals[stage] / state.masses[stage]
        trust = _trust(ratio, state.masses[stage], tolerance * CRITICAL_VALUES[stage - 1])
        if trust <= 0:
            break
        precision += trust * (state.masses[stage] / state.totals[stage] - precision)
    return float((precision * state.normal_moment) ** (-0.5 / state.power))


@kernel
def _trust(ratio: float, mass: float, critical: float) -> float:
    """γ."""
    # The divergence is at most (ratio - 1)² / (2 min(ratio, 1)), which often spares the logarithm.
    if mass * (ratio - 1) ** 2 < 3.99 * PLATEAU * critical * min(ratio, 1.0):
        return 1.0
    statistic = mass * (ratio - 1 - math.log(ratio)) / 2
    return min(1 + PLATEAU - statistic / critical, 1.0)


SSA = Volatility("ssa", STATE, functools.partial(start, power=0.5, floor=0.25), forecast, learn)
SSA_AS_PRINTED = Volatility(
    "ssa-printed", STATE, functools.partial(start, power=1.0, floor=0.0), forecast, learn
)
