"""The cross-entropies of the twenty thresholds."""

import torch
from torch import Tensor

from monitor.models.catalog.density_net import PRIORS, THRESHOLDS
from tailwatch.training.layers import Weights
from tailwatch.training.windows import Windows


def losses(weights: Weights, windows: Windows) -> Tensor:
    (_, hidden), (_, out), inputs = *sorted(weights.items()), windows.inputs
    outputs = torch.cat([inputs, torch.tanh(inputs @ hidden.T)], -1) @ out.T
    is_below = windows.returns[..., None] <= inputs.new_tensor(THRESHOLDS)
    return torch.nn.functional.binary_cross_entropy_with_logits(
        inputs.new_tensor(PRIORS) + outputs, is_below.to(inputs.dtype), reduction="none"
    ).sum(-1)
