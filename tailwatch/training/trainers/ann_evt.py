"""The iteration of Bühlmann and McNeil, as Diagne (2002) gives it in section 2.1.2.

σ is never observed, so each round regresses on the last round's estimates, starting from GARCH's.
A last regression takes the mean variance of the final rounds.
"""

import dataclasses

import torch
from torch import Tensor

from monitor.models.catalog.ann_evt import MEAN_UNIT
from tailwatch.training import layers
from tailwatch.training.descent import descend
from tailwatch.training.layers import Weights
from tailwatch.training.windows import Split, Windows

_MEAN = "ann-evt/mean"
_VARIANCE = "ann-evt/variance"
_ITERATIONS = 6  # M
_AVERAGED = 3  # K
_ROUNDS = 5


def losses(weights: Weights, windows: Windows) -> Tensor:
    """As the model runs: on its own last σ."""
    return _regression(weights, lagging(layers.fed_back(weights[_VARIANCE], windows), windows))


def train(start: Weights, split: Split) -> Weights:
    parts = split.training, split.validation

    def regressed(weights: Weights, estimates: list[Tensor]) -> tuple[Weights, list[Tensor]]:
        training, validation = map(lagging, estimates, parts)
        weights = descend(_regression, weights, Split(training, validation, split.cut), _ROUNDS)
        return weights, [_log_sigmas(weights, windows) for windows in (training, validation)]

    weights = start
    rounds = [[windows.garch.log() for windows in parts]]
    for _ in range(_ITERATIONS):
        weights, estimates = regressed(weights, rounds[-1])
        rounds.append(estimates)
    latest = zip(*rounds[-_AVERAGED:], strict=True)
    return regressed(weights, [(2 * torch.stack(one)).exp().mean(0).log() / 2 for one in latest])[0]


def lagging(log_sigmas: Tensor, windows: Windows) -> Windows:
    """The windows with these estimates, a step late, as their first input."""
    later = log_sigmas[:, :-1] - windows.growth[:, 1:].log()
    first = torch.cat([windows.inputs[:, :1, 0], later], 1)
    return dataclasses.replace(windows, inputs=layers.with_first(first, windows.inputs))


def _log_sigmas(weights: Weights, windows: Windows) -> Tensor:
    return layers.bounded(layers.evaluate(weights[_VARIANCE], windows.inputs))


def _regression(weights: Weights, windows: Windows) -> Tensor:
    means = MEAN_UNIT * layers.evaluate(weights[_MEAN], windows.inputs)
    return layers.student_loss(windows.returns - means, _log_sigmas(weights, windows))
