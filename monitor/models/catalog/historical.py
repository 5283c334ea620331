"""Historical simulation, as a baseline: the last 500 returns are the distribution of the next.

Quantiles are interpolated in a straight line between neighbours, as NumPy's are.
"""

import math

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel
from monitor.models.interface import WARM_UP, Model, State

LENGTH = 500

STATE = np.dtype([("returns", "<i8"), ("ring", "<f8", LENGTH), ("sorted", "<f8", LENGTH)])


@kernel
def learn(state: State, value: float) -> None:
    ordered = state.sorted
    size = min(state.returns + 1, LENGTH)
    hole = size - 1
    if state.returns >= LENGTH:
        hole = _count_up_to(state, state.ring[state.returns % LENGTH]) - 1
    while hole > 0 and ordered[hole - 1] > value:
        ordered[hole] = ordered[hole - 1]
        hole -= 1
    while hole < size - 1 and ordered[hole + 1] < value:
        ordered[hole] = ordered[hole + 1]
        hole += 1
    ordered[hole] = state.ring[state.returns % LENGTH] = value
    state.returns += 1


@kernel
def _count_up_to(state: State, value: float) -> int:
    return int(np.searchsorted(state.sorted[: min(state.returns, LENGTH)], value, side="right"))


@kernel
def sigma(state: State) -> float:
    squares = 0.0
    for value in state.ring:
        squares += value * value
    return math.sqrt(squares / min(state.returns, LENGTH)) if state.returns >= WARM_UP else math.nan


@kernel
def risk(state: State, tail: float) -> tuple[float, float]:
    return _lower_tail(state.sorted[: min(state.returns, LENGTH)], tail, 1.0)


@kernel
def short_risk(state: State, tail: float) -> tuple[float, float]:
    return _lower_tail(state.sorted[: min(state.returns, LENGTH)][::-1], tail, -1.0)


@kernel
def _lower_tail(ordered: Floats, tail: float, sign: float) -> tuple[float, float]:
    """VaR and ES of a position that gains `sign` times the return. Its worst come first."""
    position = tail * (len(ordered) - 1)
    below = int(position)
    quantile = ordered[below] + (position - below) * (ordered[below + 1] - ordered[below])
    area = (position - below) * (ordered[below] + quantile) / 2
    for index in range(below):
        area += (ordered[index] + ordered[index + 1]) / 2
    return -sign * quantile, -min(sign * area / position, sign * quantile)


@kernel
def pit(state: State, value: float) -> float:
    ordered = state.sorted
    size = min(state.returns, LENGTH)
    count = _count_up_to(state, value)
    if count == 0 or count == size:
        return float(count / size)
    part = (value - ordered[count - 1]) / (ordered[count] - ordered[count - 1])
    return float((count - 1 + part) / (size - 1))


@kernel
def short_pit(state: State, value: float) -> float:
    return 1 - pit(state, value)


HISTORICAL = Model(
    "historical",
    STATE,
    lambda _: None,
    sigma,
    risk,
    pit,
    learn,
    is_baseline=True,
    short_risk=short_risk,
    short_pit=short_pit,
)
