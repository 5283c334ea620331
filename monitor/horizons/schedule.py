"""The steps that lead from a series' last closed bar to a horizon: bars, or whole days."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.engine.readings import SimulationStart
from monitor.errors import InputError
from monitor.horizons import day_paths, paths
from monitor.horizons.horizon import MOST_STEPS, Horizon
from monitor.times import DAY, HOUR, format_duration

_LONGEST_LUNCH = 3 * HOUR


class Schedule(NamedTuple):
    ends: NDArray[np.int64]
    scales: Floats
    """Of each step's σ."""
    bars: int
    dates: NDArray[np.int64] | None = None
    """Of each step's end, if the steps are those of the model of days."""


def schedule_of(origin: SimulationStart, interval: int, horizon: Horizon) -> Schedule:
    """Where there is a calendar, a day is one session."""
    duration = horizon.duration
    if duration is None:
        return _by_bar(origin, interval, horizon, MOST_STEPS + 1)
    if duration < interval:
        raise InputError(f"the horizon is shorter than a bar, which is {format_duration(interval)}")
    if interval < DAY and duration % DAY == 0:
        duration = duration // DAY * origin.day_length
    bars = -(-duration // interval)
    if interval >= DAY or duration < origin.day_length:
        return _by_bar(origin, interval, horizon, min(bars, MOST_STEPS + 1))
    days, rest = divmod(duration, origin.day_length)
    if days + bool(rest) > MOST_STEPS:
        raise InputError(f"{horizon} is more than {MOST_STEPS:,} days")
    scales = np.sqrt([1.0] * days + [rest / origin.day_length] * bool(rest))
    ends, dates = np.empty((2, len(scales)), np.int64)
    day_paths.plan(origin.sessions, origin.day_ends, origin.closed_to, rest, ends, dates)
    return Schedule(ends, scales, bars, dates)


def _by_bar(origin: SimulationStart, interval: int, horizon: Horizon, steps: int) -> Schedule:
    ends = np.empty(steps, np.int64)
    scales = np.empty(steps)
    seasons = origin.learned["series"]["seasons"]
    sessions = origin.sessions
    paths.plan(seasons, sessions, origin.day_length, interval, origin.closed_to, ends, scales)
    if horizon.duration is None:
        steps = int(ends.searchsorted(_close_after(int(ends[0]) - interval, origin, interval))) + 1
    if steps > MOST_STEPS:
        bar = format_duration(interval)
        raise InputError(f"{horizon} is more than {MOST_STEPS:,} bars of {bar}; use longer bars")
    scales = scales[:steps] if origin.is_seasonal else np.ones(steps)
    return Schedule(ends[:steps], scales, steps)


def _close_after(time: int, origin: SimulationStart, interval: int) -> int:
    sessions = origin.sessions
    if interval >= DAY or not len(sessions) or not time < sessions["close"][-2]:
        raise InputError("`close` needs bars shorter than a day, and a calendar such as XNYS")
    place = int(sessions["close"].searchsorted(time, "right"))
    is_lunch = sessions["open"][place + 1] - sessions["close"][place] <= _LONGEST_LUNCH
    has_lunch = is_lunch and sessions["close"][place] - sessions["open"][place] < DAY // 4
    return int(sessions["close"][place + has_lunch])
