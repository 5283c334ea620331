"""The Student-t likelihood, back through time."""

from torch import Tensor

from tailwatch.training.layers import Weights, fed_back, student_loss
from tailwatch.training.windows import Windows


def losses(weights: Weights, windows: Windows) -> Tensor:
    return student_loss(windows.returns, fed_back(weights["recurrent"], windows))
