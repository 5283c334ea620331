"""`monitor.models.parts.network` and the losses that its models share, in torch."""

from collections.abc import Callable

import torch
from torch import Tensor

from monitor.models.adapters import quantiles
from monitor.models.parts import network, student
from tailwatch.training.windows import Windows

Weights = dict[str, Tensor]


def evaluate(
    weights: Tensor, inputs: Tensor, activate: Callable[[Tensor], Tensor] = torch.tanh
) -> Tensor:
    """The inputs' last axis goes."""
    count = inputs.shape[-1]
    direct, out, hidden = weights.split([count, network.HIDDEN, network.HIDDEN * count])
    return inputs @ direct + activate(inputs @ hidden.reshape(-1, count).T) @ out


def bounded(output: Tensor) -> Tensor:
    return output.clamp(-network.LARGEST_CORRECTION, network.LARGEST_CORRECTION)


def with_first(first: Tensor, inputs: Tensor) -> Tensor:
    return torch.cat([first[..., None], inputs[..., 1:]], -1)


def fed_back(weights: Tensor, windows: Windows) -> Tensor:
    """log (σ / base), from a network whose first input is its last σ over the new base."""
    outputs = [bounded(evaluate(weights, windows.inputs[:, 0]))]
    for time in range(1, windows.inputs.shape[1]):
        last = outputs[-1] - windows.growth[:, time].log()
        outputs.append(bounded(evaluate(weights, with_first(last, windows.inputs[:, time]))))
    return torch.stack(outputs, 1)


def student_loss(errors: Tensor, log_sigmas: Tensor) -> Tensor:
    """Minus the log likelihood, but for a constant."""
    squares = (errors * torch.exp(-log_sigmas)) ** 2
    return log_sigmas + (student.FREEDOM + 1) / 2 * torch.log1p(squares / (student.FREEDOM - 2))


def pinball_loss(returns: Tensor, var: Tensor) -> Tensor:
    """The mean over the levels, which are the last axis of `var`, each over its tail."""
    tails = torch.tensor(quantiles.TAILS, dtype=var.dtype)
    return (var + (-returns[..., None] - var).relu() / tails).mean(-1)
