"""The pinball loss, at all three levels at once."""

import torch
from torch import Tensor

from monitor.models.catalog.quantile_net import PER_BASE
from tailwatch.training.layers import Weights, bounded, evaluate, pinball_loss
from tailwatch.training.windows import Windows


def var_of(weights: Weights, windows: Windows) -> Tensor:
    outputs = torch.stack([evaluate(one, windows.inputs) for one in weights["quantile-net"]], -1)
    return outputs.new_tensor(PER_BASE) * bounded(outputs.cumsum(-1)).exp()


def losses(weights: Weights, windows: Windows) -> Tensor:
    return pinball_loss(windows.returns, var_of(weights, windows))
