"""What a model is: a fixed-size state and the kernels that read and advance it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from monitor.backtests.arrays import Floats
from monitor.compiling import Record, Records, for_any_record

WARM_UP = 200
"""Returns that a model learns from before its first forecast."""

SMALLEST_SIGMA = 1e-8
"""Keeps the forecast for a price that never moves positive, and its logarithm finite."""


def _nothing(state: Record) -> dict[str, Any]:
    return {}


@for_any_record
def _do_nothing(state: Record) -> None:
    pass


@for_any_record
def never_due(state: Record) -> bool:
    return False


@for_any_record
def ignore_exogenous(state: Record, place: int, value: float) -> None:
    pass


@for_any_record
def ignore_time_factor(state: Record, factor: float) -> None:
    pass


class TrainingFeatures(NamedTuple):
    """What offline training needs to see of a model's state before each return."""

    width: int
    write: Callable[[Record, Floats], None]
    """Fills a row: the size that the networks' output is relative to, then their inputs."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hooks:
    """Optional functions that any model may supply. The defaults do nothing."""

    describe: Callable[[Record], dict[str, Any]] = _nothing
    """Plain Python: what a user may want to see of the state."""
    weights: Callable[[Record], dict[str, Floats]] = _nothing
    """Plain Python: views of what a warm start sets, named `model` or `model/part`."""
    training_features: TrainingFeatures | None = None
    stagger_refits: Callable[[Record, int], None] | None = None
    """Plain Python: shift a new series' refits by a large number that its symbol gives."""
    is_refit_due: Callable[[Record], bool] = never_due
    refit: Callable[[Record], None] | None = None
    """Plain Python, so it may use SciPy. Called after each `learn` that leaves `is_refit_due` true,
    before the next forecast. Simulations of the future leave it out."""
    failed_refits: Callable[[Records], Records | int] = lambda states: 0
    """Plain Python: the count of one state, or those of many."""
    observe_exogenous: Callable[[Record, int, float], None] = ignore_exogenous
    """Receives another series' index and return, for the bar that `learn` is given next."""
    set_time_factor: Callable[[Record, float], None] = ignore_time_factor
    """Receives the next return's time-of-day factor. `learn` gets that return divided by it."""


@dataclass(frozen=True, eq=False)
class Volatility(Hooks):
    """Forecasts the size of the next return. `filtered.with_tails` makes a `Model` of it."""

    name: str
    state: np.dtype[np.void]
    start: Callable[[Record], None]
    """Plain Python: set up a state that is all zeros."""
    forecast: Callable[[Record], float]
    """Positive, and near the standard deviation; the tails take up any constant factor."""
    learn: Callable[[Record, float], None]
    mean: Callable[[Record], float] | None = None
    """The expected return. Without it, `learn` is given returns less a mean of `reversal`'s."""
    staggers_tail_refits: bool = False
    """Its tails are refitted at counts that depend on the symbol."""


@dataclass(frozen=True, eq=False)
class Model(Hooks):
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
    savepoint: Callable[[Record], None] = _do_nothing
    """Copy the state aside before learning a return that may be a wrong print."""
    rollback: Callable[[Record], None] = _do_nothing
    """Restore the last savepoint, once that return has proved a wrong print."""
    is_baseline: bool = False
    """It takes returns as they come: no time-of-day factors, and no rollback of a wrong print."""
