"""Simulated futures of one series. Each draws a return from the model's own forecast, and teaches
it to a copy of the model, so that a large loss makes the next ones larger as it would in truth."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.backtests.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel, kernel_for
from monitor.engine.closing import next_end
from monitor.models.registry import load_model
from monitor.seasons import factors
from monitor.seasons.sessions import SESSION, usable

_WIDEST = 30.0  # In σ.
_HALVINGS = 16


@cached
@kernel
def plan(
    seasons: Record,
    sessions: Records,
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


@functools.cache
def simulator_for(model_name: str) -> Callable[[Records, Floats, Floats, Floats], None]:
    model = load_model(model_name)
    sigma, pit, learn, kernel = model.sigma, model.pit, model.learn, kernel_for(model_name)

    @kernel
    def quantile(state: Record, probability: float) -> float:
        value, step = 0.0, _WIDEST * sigma(state) / 2
        for _ in range(_HALVINGS):
            value += step if pit(state, value) < probability else -step
            step /= 2
        return value

    @cached
    @kernel
    def simulate(states: Records, scales: Floats, draws: Floats, totals: Floats) -> None:
        """`states` has the series, and room for a copy. `draws` has a row for each path."""
        for path in range(len(draws)):
            states[1] = states[0]
            state, totals[path] = states[1], 0.0
            for step in range(len(scales)):
                value = quantile(state, draws[path, step])
                totals[path] += scales[step] * value
                if step + 1 < len(scales):
                    learn(state, value)

    return simulate


def compile_for(model_name: str, learned: Records) -> None:
    """Blocks until the machine code is loaded. `learned` is an array of one series."""
    none, sessions = np.zeros(0), np.zeros(0, SESSION)
    plan(learned[0]["series"]["seasons"], sessions, 1, 1, 0, np.zeros(0, np.int64), none)
    simulator_for(model_name)(learned["model"].copy(), none, np.zeros((0, 0)), none)
