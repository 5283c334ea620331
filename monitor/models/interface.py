"""What a model is: a fixed-size state and the kernels that read and advance it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.compiling import Record, Records, kernel

WARM_UP = 200
"""Returns that a model learns from before its first forecast."""

SMALLEST_SIGMA = 1e-8
"""Keeps the forecast for a price that never moves positive, and its logarithm finite."""


def _nothing(state: Record) -> dict[str, Any]:
    return {}


@kernel
def _keep(state: Record) -> None:
    pass


@dataclass(frozen=True)
class Volatility:
    """Forecasts the size of the next return. `filtered.with_tails` makes a `Model` of it."""

    name: str
    state: np.dtype[np.void]
    start: Callable[[Record], None]
    """Plain Python: set up a state that is all zeros."""
    forecast: Callable[[Record], float]
    """Positive, and near the standard deviation; the tails take up any constant factor."""
    learn: Callable[[Record, float], None]
    describe: Callable[[Record], dict[str, Any]] = _nothing
    """Plain Python: what a user may want to see of the state."""


@dataclass(frozen=True, eq=False)
class Model:
    """Forecasts the distribution of the next return."""

    name: str
    state: np.dtype[np.void]
    start: Callable[[Record], None]
    sigma: Callable[[Record], float]
    """The standard deviation. NaN during warm-up, when `risk` and `pit` mean nothing."""
    risk: Callable[[Record, float], tuple[float, float]]
    """VaR and ES for a tail probability."""
    pit: Callable[[Record, float], float]
    """The chance of a return this low."""
    learn: Callable[[Record, float], None]
    describe: Callable[[Record], dict[str, Any]] = _nothing
    remember: Callable[[Record], None] = _keep
    go_back: Callable[[Record], None] = _keep
    """To the state last remembered, once the return since has proved a wrong print."""
    failed_refits: Callable[[Records], Records] = lambda states: np.zeros(0)
    """Plain Python: the counts of many states at once."""
    is_baseline: bool = False
    """It takes returns as they come: no time-of-day factors, and no pardon for a wrong print."""
