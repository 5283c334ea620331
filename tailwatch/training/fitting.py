"""From a pool of series to a warm start."""

import functools
import importlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch

from monitor.models.registry import load_model
from monitor.models.warm_start import WarmStart
from tailwatch.training.descent import descend, mean_loss
from tailwatch.training.series import Series
from tailwatch.training.trainers import TRAINERS
from tailwatch.training.windows import SCORED, split_by_time


class Fit(NamedTuple):
    warm_start: WarmStart
    cut: int
    training_returns: int
    validation_returns: int
    untrained_loss: float
    trained_loss: float
    """Both in validation, by the model's own measure."""


def fit(model_name: str, pool: Sequence[Series], validation: float, seed: int) -> Fit:
    trainer = importlib.import_module(f"tailwatch.training.trainers.{TRAINERS[model_name]}")
    split = split_by_time(model_name, pool, validation)
    model = load_model(model_name)
    state = np.zeros(1, model.state)[0]
    model.start(state)
    start = {k: torch.tensor(v.tolist()) for k, v in model.weights(state).items()}
    torch.set_num_threads(1)  # The networks are small, and the result is then the same each time.
    torch.manual_seed(seed)
    trained = getattr(trainer, "train", functools.partial(descend, trainer.losses))(start, split)
    before, after = (mean_loss(trainer.losses, one, split.validation) for one in (start, trained))
    if not after < before:
        trained = start
        after = before
    weights = tuple((name, tuple(tensor.flatten().tolist())) for name, tensor in trained.items())
    last = max(int(series.returns["time"][-1]) for series in pool)
    counts = len(split.training) * SCORED, len(split.validation) * SCORED
    return Fit(WarmStart(model_name, weights, last), split.cut, *counts, before, after)
