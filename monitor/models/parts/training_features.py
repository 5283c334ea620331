"""What a model's networks are given before each return, for training them offline."""

import functools
from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import cached, kernel_for
from monitor.models.interface import States
from monitor.models.registry import load_model


def training_features_of(model_name: str, returns: Floats, factors: Floats) -> Floats:
    """A row of `TrainingFeatures` for each return. The returns are divided by their `factors`."""
    model = load_model(model_name)
    assert model.training_features
    states = np.zeros(1, model.state)
    rows = np.empty((len(returns), model.training_features.width))
    model.start(states[0])
    _recorder_for(model_name)(states, returns, factors, rows)
    return rows


@functools.cache
def _recorder_for(model_name: str) -> Callable[[States, Floats, Floats, Floats], None]:
    model = load_model(model_name)
    assert model.training_features
    write = model.training_features.write
    set_time_factor = model.set_time_factor
    learn = model.learn

    @cached
    @kernel_for(model_name)
    def record(states: States, returns: Floats, factors: Floats, rows: Floats) -> None:
        for place in range(len(returns)):
            set_time_factor(states[0], factors[place])
            write(states[0], rows[place])
            learn(states[0], returns[place])

    return record
