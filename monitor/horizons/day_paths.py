"""Simulated futures of one series, a day at a step, from its model of days.

Only the model's averages follow a path. Its weights and tails stay as they are, so it cannot learn
from its own draws.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.days import model
from monitor.days.ends import NO_DATE, DayEnds, day_at
from monitor.days.model import averages
from monitor.horizons.paths import MOST_GROWTH, inverter_of
from monitor.seasons.sessions import Sessions, after_open_time, open_time, usable

Integers: TypeAlias = NDArray[np.int64]

# A day's realized variance, given its residual z, is about (quiet + reaction · z²) times that of
# the averages. The two add up to a little over 1, which makes up for the damping of jumps.
_QUIET = 0.7
_REACTION = 0.45
_REVERSION = 0.2  # To the longest average. Weights that suit one day are too persistent for ten.


@cached
@kernel
def plan(
    sessions: Sessions, day_ends: DayEnds, begin: int, rest: int, ends: Integers, dates: Integers
) -> None:
    """Fills in the same moment of each trading day to come, and its date.

    A `rest` of trading time makes the last step that long.
    """
    sessions = sessions[: usable(sessions, begin)]
    date, close = day_at(day_ends, begin, NO_DATE)
    left = open_time(sessions, close) - open_time(sessions, begin)
    end = begin
    for step in range(len(ends)):
        date, close = day_at(day_ends, close, date)
        length = open_time(sessions, close) - left - open_time(sessions, end)
        length = rest if rest and step == len(ends) - 1 else max(length, 0)
        ends[step] = end = after_open_time(sessions, end, length)
        dates[step] = day_at(day_ends, end, NO_DATE)[0]


@kernel
def _pit(state: model.State, residual: float) -> float:
    return model.pit(state, residual, False)


@kernel
def _one(state: model.State) -> float:
    return 1.0


invert = inverter_of("days", _one, _pit)


@cached
@kernel
def simulate(states: Records, sigma: float, dates: Integers, scales: Floats, draws: Floats) -> None:
    """Turns residuals into returns. `states` has the model, and room for a copy.

    `sigma` is that of the first day. `scales` is each day's root of its length, and is overwritten.
    """
    state = states[0]
    if state.now.averages.days < model.YOUTH:
        averages.level_at(state.now.averages, sigma / state.level)
    for step in range(1, len(dates)):
        scales[step] *= math.exp(model.date_effects(state, dates[step - 1])[1])
    first = model.sigma_after(state, state.now.averages, 0.0)
    lasting = state.now.averages.volatilities[-1]
    for path in range(len(draws)):
        states[1].now.averages = state.now.averages
        walked = states[1].now.averages
        size = first
        for step in range(len(dates)):
            residual = draws[path, step]
            draws[path, step] = residual * scales[step] * (size if step else sigma)
            volatility = (1 - _REVERSION) * size / state.level + _REVERSION * lasting
            variance = volatility**2 * (_QUIET + _REACTION * residual**2)
            averages.learn(walked, residual * size, variance, 1.0, False)
            size = min(model.sigma_after(state, walked, 0.0), MOST_GROWTH * first)
