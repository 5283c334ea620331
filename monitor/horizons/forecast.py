"""VaR and ES over a horizon, from the end of a series' last closed bar."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.engine.engine import Engine, SimulationStart
from monitor.errors import InputError
from monitor.horizons import paths
from monitor.horizons.horizon import FEWEST_PATHS, MOST_PATHS, MOST_STEPS, Horizon
from monitor.settings import tail_of
from monitor.times import DAY, HOUR, format_duration

_STEPS_IN_ALL = 500_000
_LONGEST_LUNCH = 3 * HOUR


class Ahead(NamedTuple):
    begin: int
    ends: NDArray[np.int64]
    paths: int
    var: Floats
    es: Floats
    """By level."""


def look_ahead(
    engine: Engine, symbol: str, horizon: Horizon, path_count: int | None = None, seed: int = 0
) -> Ahead:
    """The first call for a model may block to compile it."""
    origin = engine.simulation_start(symbol)
    settings = engine.settings
    if math.isnan(origin.learned["series"]["standing"]["sigma"]):
        raise InputError(f"{symbol} is still warming up")
    ends, scales = _bars_of(origin, settings.bar, horizon)
    count = path_count or min(max(_STEPS_IN_ALL // len(ends), FEWEST_PATHS), MOST_PATHS)
    if count * len(ends) > FEWEST_PATHS * MOST_STEPS:
        raise InputError(f"paths times bars may be {FEWEST_PATHS * MOST_STEPS:,} at most")
    invert, simulate = paths.simulator_for(settings.compiled_model)
    states = np.repeat(np.array([origin.learned["model"]]), 2)
    totals = np.empty(count)
    invert(states, residuals := (np.arange(count) + 0.5) / count)
    if len(ends) > 1:  # The mean of past returns is mostly noise, and would add up over the bars.
        residuals -= residuals.mean()
    # Each step's draws cover the whole distribution evenly, in an order of their own.
    draws = np.random.default_rng(seed).permuted(np.tile(residuals[:, None], len(ends)), axis=0)
    simulate(states, scales, draws, totals)
    var = -np.quantile(totals, [tail_of(level) for level in settings.levels], method="hazen")
    es = np.array([-totals[totals <= -loss].mean() for loss in var])
    return Ahead(origin.closed_to, ends, count, var, es)


def bars_ahead(engine: Engine, symbol: str, horizon: Horizon) -> NDArray[np.int64]:
    """When each is expected to end."""
    return _bars_of(engine.simulation_start(symbol), engine.settings.bar, horizon)[0]


def _bars_of(
    origin: SimulationStart, interval: int, horizon: Horizon
) -> tuple[NDArray[np.int64], Floats]:
    ends = np.empty(MOST_STEPS + 1, np.int64)
    scales = np.empty(MOST_STEPS + 1)
    if horizon.duration is not None:
        steps = _steps_in(horizon.duration, interval, origin.day_length)
        ends = ends[:steps]
        scales = scales[:steps]
    seasons = origin.learned["series"]["seasons"]
    sessions = origin.sessions
    paths.plan(seasons, sessions, origin.day_length, interval, origin.closed_to, ends, scales)
    if horizon.duration is None:
        steps = int(ends.searchsorted(_close_after(int(ends[0]) - interval, origin, interval))) + 1
        ends = ends[:steps]
        scales = scales[:steps]
    if len(ends) > MOST_STEPS:
        bar = format_duration(interval)
        raise InputError(f"{horizon} is more than {MOST_STEPS:,} bars of {bar}; use longer bars")
    return ends, scales if origin.is_seasonal else np.ones(len(ends))


def _steps_in(duration: int, interval: int, day_length: int) -> int:
    """Where there is a calendar, a day is one session's length."""
    if duration < interval:
        raise InputError(f"the horizon is shorter than a bar, which is {format_duration(interval)}")
    is_in_sessions = interval < DAY and duration % DAY == 0
    return -(-(duration // DAY * day_length if is_in_sessions else duration) // interval)


def _close_after(time: int, origin: SimulationStart, interval: int) -> int:
    sessions = origin.sessions
    if interval >= DAY or not len(sessions) or not time < sessions["close"][-2]:
        raise InputError("`close` needs bars shorter than a day, and a calendar such as XNYS")
    place = int(sessions["close"].searchsorted(time, "right"))
    is_lunch = sessions["open"][place + 1] - sessions["close"][place] <= _LONGEST_LUNCH
    has_lunch = is_lunch and sessions["close"][place] - sessions["open"][place] < DAY // 4
    return int(sessions["close"][place + has_lunch])
