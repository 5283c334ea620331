"""Adam on random windows, for as long as the loss on the later ones falls."""

from collections.abc import Callable

import torch
from torch import Tensor

from tailwatch.training.layers import Weights
from tailwatch.training.windows import RUN_UP, Split, Windows

Losses = Callable[[Weights, Windows], Tensor]
"""By window and time."""

_RATE = 0.01
_BATCH = 128
_STEPS_A_ROUND = 20
_PATIENCE = 4
_CHUNK = 1024
_SEED = 1


def mean_loss(losses: Losses, weights: Weights, windows: Windows) -> float:
    with torch.no_grad(), torch.random.fork_rng():
        torch.manual_seed(_SEED)  # A simulated loss draws the same paths each time.
        chunks = (windows[first : first + _CHUNK] for first in range(0, len(windows), _CHUNK))
        return float(torch.cat([losses(weights, chunk)[:, RUN_UP:] for chunk in chunks]).mean())


def descend(losses: Losses, start: Weights, split: Split, rounds: int = 30) -> Weights:
    """The weights that did best in validation, which may be `start`."""
    weights = {name: tensor.clone().requires_grad_() for name, tensor in start.items()}
    optimiser = torch.optim.Adam(weights.values(), _RATE)
    best = start
    lowest = mean_loss(losses, start, split.validation)
    waited = 0
    for _ in range(rounds):
        for _ in range(_STEPS_A_ROUND):
            optimiser.zero_grad()
            batch = split.training[torch.randperm(len(split.training))[:_BATCH]]
            losses(weights, batch)[:, RUN_UP:].mean().backward()
            torch.nn.utils.clip_grad_norm_(weights.values(), 1.0)
            optimiser.step()
        loss = mean_loss(losses, weights, split.validation)
        if loss < lowest:
            best = {k: v.detach().clone() for k, v in weights.items()}
            lowest = loss
            waited = 0
        elif (waited := waited + 1) == _PATIENCE:
            break
        else:
            optimiser.param_groups[0]["lr"] /= 2
    return best
