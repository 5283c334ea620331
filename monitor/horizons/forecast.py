"""VaR and ES over a horizon, from the end of a series' last closed bar."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.horizons import day_paths, paths
from monitor.horizons.horizon import FEWEST_PATHS, MOST_PATHS, MOST_STEPS, Horizon
from monitor.horizons.schedule import schedule_of
from monitor.seasons.sessions import DAY_END, SESSION
from monitor.settings import tail_of
from monitor.times import NO_TIME

_STEPS_IN_ALL = 500_000


class Ahead(NamedTuple):
    begin: int
    end: int
    bars: int
    paths: int
    var: Floats
    es: Floats
    """By level."""


def look_ahead(
    engine: Engine,
    symbol: str,
    horizon: Horizon,
    path_count: int | None = None,
    seed: int = 0,
    net_share: float = 0.0,
) -> Ahead:
    """`net_share` is for `total_returns`. The first call for a model may block to compile it."""
    origin = engine.simulation_start(symbol)
    settings = engine.settings
    series = origin.learned["series"]
    if origin.closed_to == NO_TIME:
        raise InputError(f"{symbol} is still warming up")
    ends, scales, bars, dates = schedule_of(origin, settings.bar, horizon)
    sigma = float(series["standing" if dates is None else "days"]["sigma"])
    if math.isnan(sigma):
        raise InputError(f"{symbol} is still warming up")
    count = path_count or min(max(_STEPS_IN_ALL // len(ends), FEWEST_PATHS), MOST_PATHS)
    if count * len(ends) > FEWEST_PATHS * MOST_STEPS:
        steps = "bars" if dates is None else "days"
        raise InputError(f"paths times {steps} may be {FEWEST_PATHS * MOST_STEPS:,} at most")
    if dates is not None:
        states = np.repeat(np.array([series["days"]["model"]]), 2)
        draws = _residuals(day_paths.invert, states, count, len(ends), seed)
        day_paths.simulate(states, sigma, dates, scales, draws)
    else:
        invert, simulate = paths.simulator_for(settings.compiled_model)
        states = np.repeat(np.array([origin.learned["model"]]), 2)
        draws = _residuals(invert, states, count, len(ends), seed)
        simulate(states, scales, draws)
    totals = total_returns(draws, net_share)
    var = -np.quantile(totals, [tail_of(level) for level in settings.levels], method="hazen")
    es = np.array([-totals[totals <= -loss].mean() for loss in var])
    return Ahead(origin.closed_to, int(ends[-1]), bars, count, var, es)


def _residuals(
    invert: Callable[[Records, Floats], None], states: Records, count: int, steps: int, seed: int
) -> Floats:
    """Each step's draws cover the whole distribution evenly, in an order of their own."""
    invert(states, residuals := (np.arange(count) + 0.5) / count)
    if steps > 1:  # The mean of past returns is mostly noise, and would add up over the steps.
        residuals -= residuals.mean()
    return np.random.default_rng(seed).permuted(np.tile(residuals[:, None], steps), axis=0)


def total_returns(returns: Floats, net_share: float) -> Floats:
    """Of each row. Log returns add up, with a `net_share` of 0.

    Positions' returns are gains over their gross exposure, which each gain changes by `net_share`
    of itself: net over gross exposure. So long positions shrink as they lose, and shorts grow.

    >>> halved_twice = np.array([[-0.5, -0.5]])
    >>> [total_returns(halved_twice, share).item() for share in (1.0, 0.0, -1.0)]
    [-0.75, -1.0, -1.25]
    """
    if abs(net_share) < 1e-6:
        return returns.sum(axis=1)  # type: ignore[no-any-return]
    return (np.maximum(1 + net_share * returns, 0).prod(axis=1) - 1) / net_share  # type: ignore[no-any-return]


def compile_for(model_name: str, learned: Records) -> None:
    """Blocks until the machine code is loaded. `learned` is an array of one series."""
    none = np.zeros(0)
    no_times = np.zeros(0, np.int64)
    no_draws = np.zeros((0, 0))
    sessions = np.zeros(0, SESSION)
    paths.plan(learned[0]["series"]["seasons"], sessions, 1, 1, 0, no_times, none)
    invert, simulate = paths.simulator_for(model_name)
    states = learned["model"].copy()
    invert(states, none)
    simulate(states, none, no_draws)
    states = learned["series"]["days"]["model"].copy()
    day_paths.plan(sessions, np.zeros(0, DAY_END), 0, 0, no_times, no_times)
    day_paths.invert(states, none)
    day_paths.simulate(states, 1.0, no_times, none, no_draws)
