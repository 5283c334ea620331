"""The pinball loss back through time, with Ratz's L1 penalty on the network."""

import torch
from torch import Tensor

from monitor.models.adapters.quantiles import PER_SIZE
from monitor.models.catalog import caviar, sann_caviar
from monitor.models.parts.features import SIGMA_PER_SIZE
from tailwatch.training.descent import descend
from tailwatch.training.layers import Weights, evaluate, pinball_loss
from tailwatch.training.windows import Split, Windows

_LINEAR = "sann-caviar/linear"
_NETWORK = "sann-caviar/network"


def var_of(weights: Weights, windows: Windows) -> Tensor:
    """Each window starts from the VaR that its GARCH forecast implies."""
    inputs = windows.inputs
    constant, reaction, persistence = _within_bounds(weights[_LINEAR]).T
    added = torch.stack([evaluate(one, inputs, torch.relu) for one in weights[_NETWORK]], -1)
    news = constant + reaction * inputs[..., :1].abs()
    found = [windows.garch[:, :1].expand(-1, len(PER_SIZE)) / SIGMA_PER_SIZE]
    for time in range(1, inputs.shape[1]):
        linear = news[:, time] + persistence * found[-1] / windows.growth[:, time, None]
        whole = linear + sann_caviar.UNIT * added[:, time]
        found.append(torch.maximum(whole, sann_caviar.LEAST_SHARE * linear))
    return inputs.new_tensor(PER_SIZE) * torch.stack(found, 1)


def losses(weights: Weights, windows: Windows) -> Tensor:
    """Over the GARCH forecast, so that a crisis counts for no more than a calm."""
    return pinball_loss(windows.returns, var_of(weights, windows)) / windows.garch


def train(start: Weights, split: Split) -> Weights:
    def penalised(weights: Weights, windows: Windows) -> Tensor:
        penalty = sann_caviar.PENALTY * weights[_NETWORK].abs().sum(-1).mean()
        # The penalty steers the steps, but must not count as a gain in validation.
        return losses(weights, windows) + penalty - penalty.detach()

    trained = descend(penalised, start, split)
    return trained | {_LINEAR: _within_bounds(trained[_LINEAR])}


def _within_bounds(linear: Tensor) -> Tensor:
    return linear.clamp(linear.new_tensor(caviar.LOWEST), linear.new_tensor(caviar.HIGHEST))
