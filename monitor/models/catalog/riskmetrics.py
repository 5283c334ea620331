"""RiskMetrics (J.P. Morgan 1996), as a baseline: nothing is learned, and the tail is normal.

σ²[t+1] = 0.94 σ²[t] + 0.06 r[t]²
"""

import math

import numpy as np

from monitor.compiling import kernel
from monitor.models.interface import SMALLEST_SIGMA, WARM_UP, Model, State

_DECAY = 0.94

STATE = np.dtype([("returns", "<i8"), ("total", "<f8"), ("mass", "<f8")])


@kernel
def learn(state: State, value: float) -> None:
    state.returns += 1
    state.total = _DECAY * state.total + max(abs(value), SMALLEST_SIGMA) ** 2
    state.mass = _DECAY * state.mass + 1


@kernel
def sigma(state: State) -> float:
    return math.sqrt(state.total / state.mass) if state.returns >= WARM_UP else math.nan


@kernel
def pit(state: State, value: float) -> float:
    return _beyond(-value / sigma(state))


@kernel
def short_pit(state: State, value: float) -> float:
    return pit(state, -value)


@kernel
def risk(state: State, tail: float) -> tuple[float, float]:
    loss = _quantile(tail)
    return sigma(state) * loss, sigma(state) * _density(loss) / tail


@kernel
def _beyond(loss: float) -> float:
    return math.erfc(loss / math.sqrt(2)) / 2


@kernel
def _density(loss: float) -> float:
    return math.exp(-loss * loss / 2) / math.sqrt(2 * math.pi)


@kernel
def _quantile(tail: float) -> float:
    """By Newton's method on the log of the tail: scipy cannot be called from a kernel."""
    loss = math.sqrt(-1.5 * math.log(2 * tail))
    for _ in range(4):
        beyond = _beyond(loss)
        loss += math.log(beyond / tail) * beyond / _density(loss)
    return loss


RISKMETRICS = Model(
    "riskmetrics",
    STATE,
    lambda _: None,
    sigma,
    risk,
    pit,
    learn,
    is_baseline=True,
    short_risk=risk,
    short_pit=short_pit,
)
