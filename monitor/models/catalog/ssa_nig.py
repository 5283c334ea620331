"""SSA with normal inverse Gaussian innovations, by the procedure of Spokoiny (2009).

    r = √θ ε,   ε ~ NIG(α, β, δ, μ)

θ is that of `ssa`: his power transform with the critical values of the normal case. Its p = 1/2 is
the edge of his range; a smaller p varies so little that those values hardly ever see a change.
The NIG is fitted to past r / √θ, so its scale takes the place of his constant C_p. His optional
last step, new critical values for the fitted NIG, is left out.
"""

import math
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.adapters.refitted import FORECAST, WINDOW, refitted
from monitor.models.catalog import ssa
from monitor.models.interface import State
from monitor.tails import nig, table
from monitor.tails.table import Table

_SETTLING = 20
_LEAST_SPREAD = 1e-3  # Of the residuals, which is near 1 unless the returns are all alike.
_WARM_STEPS = 10  # Of EM, from the last fit. Little of a long window is new since then.

STATE = np.dtype(
    [
        *FORECAST,
        ("level", "<f8"),  # √θ
        ("centre", "<f8"),  # The mean of ε.
        ("spread", "<f8"),  # Its standard deviation.
        ("shape", nig.SHAPE),
        ("smoothers", ssa.STATE),
    ],
    align=True,
)


def _start(state: State) -> None:
    state["level"] = state["spread"] = 1.0
    ssa.SSA.start(state["smoothers"])


@kernel
def _learn(state: State, value: float) -> float:
    residual = value / state.level
    ssa.learn(state.smoothers, value)
    state.level = ssa.forecast(state.smoothers)
    state.mean = state.level * state.centre
    state.sigma = state.level * state.spread
    return float(residual)


def _fit(state: State, residuals: Floats, innovations: Table) -> None:
    if residuals.std() < _LEAST_SPREAD:
        raise ValueError("the residuals do not vary")
    if state["shape"]["delta"] and len(residuals) > WINDOW / 4:
        [shape] = nig.fit(residuals[:, None], _WARM_STEPS, state["shape"])
    else:
        [shape] = nig.fit(residuals[:, None])
    centre = float(nig.expectation(shape))
    spread = math.sqrt(nig.variance(shape))
    state["shape"] = shape
    state["centre"] = centre
    state["spread"] = spread
    state["mean"] = state["level"] * centre
    state["sigma"] = state["level"] * spread
    table.fill_from_characteristic(
        innovations,
        lambda at: nig.log_characteristic(shape, at / spread) - 1j * at * centre / spread,
    )


def _describe(state: State) -> dict[str, Any]:
    return {f"nig_{name}": float(state["shape"][name]) for name in nig.SHAPE.names or ()}


SSA_NIG = refitted(
    "ssa-nig", STATE, start=_start, learn=_learn, fit=_fit, describe=_describe, settling=_SETTLING
)
