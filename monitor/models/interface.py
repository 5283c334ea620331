"""What a model is: a fixed-size state and the kernels that read and advance it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, Records, for_any_record

State: TypeAlias = Record
"""What one series keeps for a model: one record of that model's `state` type."""

States: TypeAlias = Records

WARM_UP = 200
"""Returns that a model learns from before its first forecast."""

SMALLEST_SIGMA = 1e-8
"""Keeps the forecast for a price that never moves positive, and its logarithm finite."""


def _nothing(state: State) -> dict[str, Any]:
    return {}


@for_any_record
def _do_nothing(state: State) -> None:
    pass


@for_any_record
def never_due(state: State) -> bool:
    return False


@for_any_record
def ignore_exogenous(state: State, place: int, value: float) -> None:
    pass


@for_any_record
def ignore_time_factor(state: State, factor: float) -> None:
    pass


@for_any_record
def ignore_inside(state: State, size: float, lean: float) -> None:
    pass


@for_any_record
def ignore_short(state: State, value: float) -> None:
    pass


@for_any_record
def _no_skew(state: State) -> float:
    return 1.0


class TrainingFeatures(NamedTuple):
    """What offline training needs to see of a model's state before each return."""

    width: int
    write: Callable[[State, Floats], None]
    """Fills a row: the size that the networks' output is relative to, then their inputs."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hooks:
    """Optional functions that any model may supply. The defaults do nothing."""

    describe: Callable[[State], dict[str, Any]] = _nothing
    """Plain Python: what a user may want to see of the state."""
    weights: Callable[[State], dict[str, Floats]] = _nothing
    """Plain Python: views of what a warm start sets, named `model` or `model/part`."""
    training_features: TrainingFeatures | None = None
    stagger_refits: Callable[[State, int], None] | None = None
    """Plain Python: shift a new series' refits by a large number that its symbol gives."""
    is_refit_due: Callable[[State], bool] = never_due
    refit: Callable[[State], None] | None = None
    """Plain Python, so it may use SciPy. Called after each `learn` that leaves `is_refit_due` true,
    before the next forecast. Simulations of the future leave it out."""
    failed_refits: Callable[[States], Records | int] = lambda states: 0
    """Plain Python: the count of one state, or those of many."""
    observe_exogenous: Callable[[State, int, float], None] = ignore_exogenous
    """Receives another series' index and return, for the bar that `learn` is given next."""
    set_time_factor: Callable[[State, float], None] = ignore_time_factor
    """Receives the next return's time-of-day factor. `learn` gets that return divided by it."""
    observe_inside: Callable[[State, float, float], None] = ignore_inside
    """Receives the size and lean (`engine.inside.Realized`) of the bar that `learn` is given next,
    over its time-of-day factor. It is not called for a bar that has only its close."""


@dataclass(frozen=True, eq=False)
class Volatility(Hooks):
    """Forecasts the size of the next return. `filtered.with_tails` makes a `Model` of it."""

    name: str
    state: np.dtype[np.void]
    start: Callable[[State], None]
    """Plain Python: set up a state that is all zeros."""
    forecast: Callable[[State], float]
    """Positive, and near the standard deviation; the tails take up any constant factor."""
    learn: Callable[[State, float], None]
    mean: Callable[[State], float] | None = None
    """The expected return. Without it, `learn` is given returns less a mean of `reversal`'s."""
    short_skew: Callable[[State], float] = _no_skew
    """The size of the next return as it bears on a short position, over `forecast`."""
    staggers_tail_refits: bool = False
    """Its tails are refitted at counts that depend on the symbol."""


@dataclass(frozen=True, eq=False)
class Model(Hooks):
    """Forecasts the distribution of the next return."""

    name: str
    state: np.dtype[np.void]
    start: Callable[[State], None]
    sigma: Callable[[State], float]
    """The standard deviation. NaN during warm-up, when `risk` and `pit` mean nothing."""
    risk: Callable[[State, float], tuple[float, float]]
    """VaR and ES for a tail probability."""
    pit: Callable[[State, float], float]
    """The chance of a return this low."""
    learn: Callable[[State, float], None]
    savepoint: Callable[[State], None] = _do_nothing
    """Copy the state aside before learning a return that may be a wrong print."""
    rollback: Callable[[State], None] = _do_nothing
    """Restore the last savepoint, once that return has proved a wrong print."""
    is_baseline: bool = False
    """It takes returns as they come: no time-of-day factors, and no rollback of a wrong print."""
    _: KW_ONLY
    short_risk: Callable[[State, float], tuple[float, float]]
    """VaR and ES of a short position."""
    short_pit: Callable[[State, float], float]
    """The chance of a return this high."""
    learn_short: Callable[[State, float], None] = ignore_short
    """Called before `learn`, and only while the short side is watched."""
