"""A model that is fitted afresh to a rolling window, and runs on the last good fit in between.

r = mean + σ η,   η from a table of the fitted distribution, with mean 0 and variance 1
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats
from monitor.compiling import for_any_record, kernel_for
from monitor.models.adapters.delegation import delegated_hooks
from monitor.models.adapters.filtered import capped
from monitor.models.interface import WARM_UP, Hooks, Model, State
from monitor.tails import short_side, table
from monitor.tails.table import Table

WINDOW = 2000
REFIT_EVERY = 100
"""Returns. No more than half the warm-up, so the first fit comes before the first forecast."""

FORECAST = [("mean", "<f8"), ("sigma", "<f8")]
"""Fields that the dynamics must have and keep up to date."""

_LOG_ODDS_AT_95 = math.log(0.05 / 0.95)


@for_any_record
def _stay(dynamics: State, innovations: Table) -> None:
    pass


def refitted(
    name: str,
    dynamics: np.dtype[np.void],
    *,
    start: Callable[[State], None],
    learn: Callable[[State, float], float],
    fit: Callable[[State, Floats, Table], None],
    describe: Callable[[State], dict[str, Any]],
    settling: int = 0,
    locate: Callable[[State, Table], None] = _stay,
    training: Hooks | None = None,
) -> Model:
    """`learn` is a kernel that returns what the window keeps, the first `settling` values aside.

    `fit` takes the dynamics, the window from its oldest value on, and the table to fill as its last
    step. It fails by raising a ValueError. Until it succeeds the innovations are normal.
    `locate` is a kernel for dynamics that need the table to set their forecast, after `learn`.
    """
    kernel = kernel_for(name)
    progress = np.dtype([("returns", "<i8"), ("dynamics", dynamics)], align=True)
    layout = [
        ("lessons", "<i8"),  # Returns learned. Unlike `now`'s count, a rollback leaves it.
        ("phase", "<i8"),
        ("failed_refits", "<i8"),
        ("now", progress),
        ("remembered", progress),
        ("innovations", table.TABLE),
        ("window", "<f4", WINDOW),
    ]

    def start_all(state: State) -> None:
        start(state["now"]["dynamics"])
        table.fill_from_quantiles(state["innovations"], ndtri)

    @kernel
    def sigma(state: State) -> float:
        return state.now.dynamics.sigma if state.lessons >= WARM_UP else math.nan

    @kernel
    def expected(state: State) -> float:
        now = state.now.dynamics
        loss = table.loss_at(state.innovations, _LOG_ODDS_AT_95)
        return float(min(now.mean, now.sigma * loss / 2))  # VaR stays a loss.

    @kernel
    def risk(state: State, tail: float) -> tuple[float, float]:
        size = state.now.dynamics.sigma
        mean = expected(state)
        var, es = table.risk(state.innovations, tail)
        return size * var - mean, size * es - mean

    @kernel
    def pit(state: State, value: float) -> float:
        loss = (expected(state) - value) / state.now.dynamics.sigma
        return table.probability(state.innovations, loss)

    @kernel
    def short_expected(state: State) -> float:
        now = state.now.dynamics
        loss = table.loss_at(state.innovations, -_LOG_ODDS_AT_95)
        return float(now.sigma * short_side.held_mean(now.mean / now.sigma, -loss))

    @kernel
    def short_risk(state: State, tail: float) -> tuple[float, float]:
        size = state.now.dynamics.sigma
        mean = short_expected(state)
        var, es = table.short_risk(state.innovations, tail)
        return size * var + mean, size * es + mean

    @kernel
    def short_pit(state: State, value: float) -> float:
        loss = (short_expected(state) - value) / state.now.dynamics.sigma
        return table.probability(state.innovations, loss, -1.0)

    @kernel
    def learn_and_keep(state: State, value: float) -> None:
        now = state.now.dynamics
        returns = state.now.returns
        value = now.mean + capped(value - now.mean, now.sigma, returns)
        state.window[returns % WINDOW] = learn(now, value)
        locate(now, state.innovations)
        state.now.returns += 1
        state.lessons += 1

    @kernel
    def savepoint(state: State) -> None:
        state.remembered = state.now

    @kernel
    def rollback(state: State) -> None:
        """The count goes back too: the wrong print is overwritten, and a refit on it repeated."""
        state.now = state.remembered

    @kernel
    def is_refit_due(state: State) -> bool:
        returns = state.now.returns
        return bool(returns >= REFIT_EVERY and returns % REFIT_EVERY == state.phase)

    def stagger_refits(state: State, number: int) -> None:
        state["phase"] = number % REFIT_EVERY

    def refit(state: State) -> None:
        returns = state["now"]["returns"]
        trial = state["now"]["dynamics"].copy()
        window = state["window"][np.arange(max(returns - WINDOW, settling), returns) % WINDOW]
        try:
            with np.errstate(all="ignore"):
                fit(trial, window.astype(float), state["innovations"])
        except (ValueError, ArithmeticError):
            state["failed_refits"] += 1
        else:
            state["now"]["dynamics"] = trial

    inner = delegated_hooks(training or Hooks(), name, "now", "dynamics")
    return Model(
        name,
        np.dtype(layout, align=True),
        start_all,
        sigma,
        risk,
        pit,
        learn_and_keep,
        savepoint,
        rollback,
        short_risk=short_risk,
        short_pit=short_pit,
        failed_refits=lambda states: states["failed_refits"],
        describe=lambda state: {
            "failed_refits": int(state["failed_refits"]),
            **describe(state["now"]["dynamics"]),
        },
        weights=inner["weights"],
        training_features=inner["training_features"],
        stagger_refits=stagger_refits,
        is_refit_due=is_refit_due,
        refit=refit,
    )
