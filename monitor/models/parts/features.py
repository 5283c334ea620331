"""What the networks know of the past: smoothed sizes and trends, as ratios that have no unit."""

import math
from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.models.interface import SMALLEST_SIGMA

SIZE_MEMORIES = np.array([12.0, 3.0, 60.0, 1000.0])  # The first is the base.
TREND_MEMORIES = np.array([3.0, 12.0])
COUNT = len(SIZE_MEMORIES) + len(TREND_MEMORIES)

_FLOOR = 0.6  # Of the longest mean. A small return says little about volatility.
SIGMA_PER_SIZE = math.sqrt(math.pi / 2)

STATE = np.dtype(
    [
        ("returns", "<i8"),
        ("sizes", "<f8", len(SIZE_MEMORIES)),
        ("trends", "<f8", len(TREND_MEMORIES)),
    ]
)
Features: TypeAlias = Record


@kernel
def learn(state: Features, value: float) -> None:
    state.returns += 1
    size = max(abs(value), _FLOOR * state.sizes[-1], SMALLEST_SIGMA)
    for index, memory in enumerate(SIZE_MEMORIES):
        state.sizes[index] += (size - state.sizes[index]) / min(state.returns, memory)
    for index, memory in enumerate(TREND_MEMORIES):
        state.trends[index] += (value - state.trends[index]) / memory


@kernel
def base(state: Features) -> float:
    """A smoothed |r|, near σ: a sound forecast for a network to correct."""
    return float(SIGMA_PER_SIZE * state.sizes[0])


@kernel
def write(state: Features, inputs: Floats, first: int) -> None:
    """`COUNT` inputs from this place on: the constant 1, then the rest over the base."""
    inputs[first] = 1.0
    for index in range(1, len(SIZE_MEMORIES)):
        inputs[first + index] = math.log(state.sizes[index] / state.sizes[0])
    for index in range(len(TREND_MEMORIES)):
        inputs[first + len(SIZE_MEMORIES) + index] = state.trends[index] / state.sizes[0]
