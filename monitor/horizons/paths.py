"""Simulated futures of one series, a bar at a step.

Each step draws a residual from today's distribution, scales it by σ, and feeds the return to a
copy of the model, so that a large loss makes the next ones larger as it would in truth.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import cached, kernel, kernel_for
from monitor.engine.closing import next_end
from monitor.models.interface import State, States
from monitor.models.registry import load_model
from monitor.seasons import factors
from monitor.seasons.factors import Seasons
from monitor.seasons.sessions import Sessions, usable

_WIDEST = 30.0  # In σ.
_HALVINGS = 20
MOST_GROWTH = 2.5
"""Of σ along a path. A model that is fed its own draws can run away."""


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
    simulate: Callable[[States, Floats, Floats], None]


def inverter_of(
    name: str, sigma: Callable[[State], float], pit: Callable[[State, float], float]
) -> Callable[[States, Floats], None]:
    """A kernel that turns probabilities into their quantiles, in σ."""

    @cached
    @kernel_for(name)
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

    return invert


@functools.cache
def simulator_for(model_name: str) -> Simulator:
    """Both take `states`: the series, and room for a copy."""
    model = load_model(model_name)
    sigma = model.sigma
    learn = model.learn
    set_time_factor = model.set_time_factor

    @cached
    @kernel_for(model_name)
    def simulate(states: States, scales: Floats, draws: Floats) -> None:
        """Turns residuals into returns. `draws` has a row for each path."""
        highest = MOST_GROWTH * sigma(states[0])
        for path in range(len(draws)):
            states[1] = states[0]
            state = states[1]
            for step in range(len(scales)):
                size = sigma(state)
                value = draws[path, step] * (size if size < highest else highest)
                draws[path, step] = scales[step] * value
                if step + 1 < len(scales):
                    learn(state, value)
                    set_time_factor(state, scales[step + 1])

    return Simulator(inverter_of(model_name, sigma, model.pit), simulate)
