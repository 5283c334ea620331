"""Simulated futures of one series.

Each step draws a residual from today's distribution, scales it by σ, and feeds the return to a
copy of the model, so that a large loss makes the next ones larger as it would in truth.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel, kernel_for
from monitor.engine.closing import next_end
from monitor.models.interface import States
from monitor.models.registry import load_model
from monitor.seasons import factors
from monitor.seasons.factors import Seasons
from monitor.seasons.sessions import SESSION, Sessions, usable

_WIDEST = 30.0  # In σ.
_HALVINGS = 20
_MOST_GROWTH = 5.0  # Of σ. A young model that learns from its own draws can run away.


@cached
@kernel
def plan(
    seasons: Seasons,
    sessions: Sessions,
    day_length: int,
    interval: int,
    begin: int,
    ends: NDArray[np.int64],
    scales: Floats,
) -> None:
    """Fills in the ends of the bars to come, and their time-of-day factors."""
    for step in range(len(ends)):
        calendar = sessions[: usable(sessions, begin)]
        ends[step] = next_end(calendar, interval, begin)
        scales[step] = factors.factor(seasons, calendar, day_length, interval, begin, ends[step])
        begin = ends[step]


class Simulator(NamedTuple):
    invert: Callable[[States, Floats], None]
    """Turns probabilities into their quantiles, in σ."""
    simulate: Callable[[States, Floats, Floats, Floats], None]


@functools.cache
def simulator_for(model_name: str) -> Simulator:
    """Both take `states`: the series, and room for a copy."""
    model = load_model(model_name)
    sigma = model.sigma
    pit = model.pit
    learn = model.learn
    kernel = kernel_for(model_name)
    set_time_factor = model.set_time_factor

    @cached
    @kernel
    def invert(states: States, probabilities: Floats) -> None:
        state = states[0]
        size = sigma(state)
        for place in range(len(probabilities)):
            residual = 0.0
            step = _WIDEST / 2
            for _ in range(_HALVINGS):
                residual += step if pit(state, size * residual) < probabilities[place] else -step
                step /= 2
            probabilities[place] = residual

    @cached
    @kernel
    def simulate(states: States, scales: Floats, residuals: Floats, totals: Floats) -> None:
        """`residuals` has a row for each path."""
        highest = _MOST_GROWTH * sigma(states[0])
        for path in range(len(residuals)):
            states[1] = states[0]
            state = states[1]
            totals[path] = 0.0
            for step in range(len(scales)):
                size = sigma(state)
                value = residuals[path, step] * (size if size < highest else highest)
                totals[path] += scales[step] * value
                if step + 1 < len(scales):
                    learn(state, value)
                    set_time_factor(state, scales[step + 1])

    return Simulator(invert, simulate)


def compile_for(model_name: str, learned: Records) -> None:
    """Blocks until the machine code is loaded. `learned` is an array of one series."""
    none = np.zeros(0)
    sessions = np.zeros(0, SESSION)
    plan(learned[0]["series"]["seasons"], sessions, 1, 1, 0, np.zeros(0, np.int64), none)
    (invert, simulate) = simulator_for(model_name)
    states = learned["model"].copy()
    invert(states, none)
    simulate(states, none, np.zeros((0, 0)), none)
