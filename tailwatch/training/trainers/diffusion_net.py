"""Pedersen's simulated likelihood, as Diagne (2002) gives it in section 4.3.

A bar is cut into Euler steps, and the density of its end is the mean over paths between. The paths
are drawn as bridges to that end and weighted accordingly (Durham and Gallant 2002): Pedersen's own
run free, and almost none of them would come near a crash.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from monitor.models.catalog.diffusion_net import DISTANCE_UNIT, DRIFT_UNIT
from tailwatch.training import layers
from tailwatch.training.layers import Weights
from tailwatch.training.windows import Windows

_STEPS = 3
_PATHS = 4
_LARGEST_RETURN = 5.0  # Beyond that a move is a jump, which no diffusion explains.

Coefficients = Callable[[Tensor], tuple[Tensor, Tensor]]
"""The drift and the diffusion, once the process has moved so far."""


def log_density(
    coefficients: Coefficients, log_returns: Tensor, times: Tensor, steps: int, paths: int
) -> Tensor:
    step = times / steps
    place = log_returns.new_zeros(1, *log_returns.shape)  # The paths part after the first step.
    total = torch.zeros_like(place)
    for left in range(steps, 0, -1):
        drift, sigma = coefficients(place)
        change = (log_returns - place) / left
        spread = sigma * step.sqrt()
        if left > 1:
            noise = torch.randn(paths // 2, *log_returns.shape, dtype=log_returns.dtype)
            narrowed = spread * math.sqrt(1 - 1 / left)
            offset = narrowed * torch.cat([noise, -noise])
            change = change + offset
            total = total - _log_normal(offset, narrowed)
        place = place + change
        total = total + _log_normal(change - drift * step, spread)
    return total.logsumexp(0) - math.log(len(total))


def losses(weights: Weights, windows: Windows) -> Tensor:
    def coefficients(moved: Tensor) -> tuple[Tensor, Tensor]:
        distance = windows.inputs[..., 0] + moved / DISTANCE_UNIT
        inputs = layers.with_first(distance, windows.inputs.expand(len(moved), -1, -1, -1))
        drift = DRIFT_UNIT * layers.evaluate(weights["diffusion-net/drift"], inputs)
        output = layers.evaluate(weights["diffusion-net/diffusion"], inputs)
        return drift, layers.bounded(output).exp()

    log_returns = windows.returns.clamp(-_LARGEST_RETURN, _LARGEST_RETURN) * windows.root_times
    return -log_density(coefficients, log_returns, windows.root_times**2, _STEPS, _PATHS)


def _log_normal(error: Tensor, sigma: Tensor) -> Tensor:
    return -((error / sigma) ** 2) / 2 - sigma.log() - math.log(2 * math.pi) / 2
