"""Other series' latest returns as inputs, each over its mean size. All zero for a lone series."""

import math
from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.models.interface import SMALLEST_SIGMA

MOST = 8
_MEMORY = 250
_LARGEST = 8.0

STATE = np.dtype(
    [(name, "<f8", MOST) for name in ("heard", "counts", "sizes", "latest", "earlier")]
)
Peers: TypeAlias = Record


def grouped(returns: Floats) -> Floats:
    """At most `MOST` columns: beyond that, each is the mean of a run of neighbours.

    >>> grouped(np.arange(10.0)[None]).tolist()
    [[0.5, 2.5, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]]
    """
    groups = np.array_split(np.nan_to_num(returns), min(MOST, returns.shape[1]), axis=1)
    # Summed in order, so that the result does not depend on how many bars come at once.
    return np.column_stack([group.cumsum(axis=1)[:, -1] / group.shape[1] for group in groups])


@kernel
def observe_exogenous(state: Peers, place: int, value: float) -> None:
    state.heard[place] = value


@kernel
def learn(state: Peers) -> None:
    """The bar has closed, so the returns observed during it may be used."""
    for place in range(MOST):
        value = state.heard[place]
        state.earlier[place] = state.latest[place]
        state.heard[place] = state.latest[place] = 0.0
        if value:
            state.counts[place] = min(state.counts[place] + 1, _MEMORY)
            largest = _LARGEST * state.sizes[place] if state.counts[place] > 10 else math.inf
            size = max(min(abs(value), largest), SMALLEST_SIGMA)
            state.sizes[place] += (size - state.sizes[place]) / state.counts[place]
            state.latest[place] = math.copysign(size / state.sizes[place], value)


@kernel
def excess_size(state: Peers) -> float:
    """How much larger than usual their last returns were, on average."""
    total = 0.0
    count = 0
    for place in range(MOST):
        if state.latest[place]:
            total = total + abs(state.latest[place]) - 1
            count = count + 1
    return total / max(count, 1)
