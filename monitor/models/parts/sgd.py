"""Diagne's recursive estimator (2002, 1.4.1.5-7): one shrinking step up a gradient a return."""

import math

from monitor.arrays import Floats
from monitor.compiling import kernel

_STEP_HALVING = 500.0
_LONGEST_GRADIENT = 20.0
_STRONGEST_FEEDBACK = 0.98


@kernel
def decayed_step(step: float, returns: int) -> float:
    return step / math.sqrt(1 + returns / _STEP_HALVING)


@kernel
def ascend(weights: Floats, gradient: Floats, score: float, step: float) -> None:
    """`gradient` is the output's in the weights, and `score` the objective's in the output."""
    length = 0.0
    for slope in gradient:
        length += slope * slope
    step *= score / max(1.0, math.sqrt(length) / _LONGEST_GRADIENT)
    for index in range(len(weights)):
        weights[index] += step * gradient[index]


@kernel
def carry_gradient(gradient: Floats, partial: Floats, feedback: float) -> None:
    """dy[t+1]/dw = ∂y/∂w + ∂y/∂y[t] · dy[t]/dw, for an output that is fed back."""
    # A loop gain of 1 or more would let the carried gradient grow without bound.
    feedback = min(max(feedback, -_STRONGEST_FEEDBACK), _STRONGEST_FEEDBACK)
    for index in range(len(gradient)):
        gradient[index] = partial[index] + feedback * gradient[index]


@kernel
def soft_threshold(weights: Floats, amount: float) -> None:
    """The step of an L1 penalty, which stops at zero."""
    for index, weight in enumerate(weights):
        weights[index] = math.copysign(max(abs(weight) - amount, 0.0), weight)
