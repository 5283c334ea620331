"""A small network with one layer of tanh or ReLU units and direct connections, and its derivatives.

    y = direct · x + Σ out[j] activation(hidden[j] · x)

The weights are one flat vector (direct, out, then each hidden unit's), so that a gradient has the
same form and a step of SGD is one loop. Give one input the constant 1 for the biases.
"""

import math
from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import kernel, kernel_for

HIDDEN = 5
LARGEST_CORRECTION = 2.0


def weight_count(inputs: int) -> int:
    return inputs + HIDDEN + HIDDEN * inputs


def zero_output_weights(inputs: int) -> Floats:
    """Weights whose output is zero, with hidden units that differ so that they can learn."""
    hidden = np.sin(np.arange(1, HIDDEN * inputs + 1) ** 2)  # Scattered, and the same everywhere.
    return np.concatenate([np.zeros(inputs + HIDDEN), hidden])


@kernel
def tanh(total: float) -> tuple[float, float]:
    """And its slope."""
    activation = 1 - 2 / (math.exp(2 * total) + 1)  # At half the cost of `math.tanh`.
    return activation, 1 - activation**2


@kernel
def _relu(total: float) -> tuple[float, float]:
    return max(total, 0.0), 1.0 if total > 0 else 0.0


def _evaluator(
    activate: Callable[[float], tuple[float, float]],
) -> Callable[[Floats, Floats, Floats], tuple[float, float]]:
    @kernel_for(activate.__name__)
    def evaluate(weights: Floats, inputs: Floats, gradient: Floats) -> tuple[float, float]:
        """The output, and its slope in the first input. Fills `gradient` with dy/dweights."""
        count = len(inputs)
        output = 0.0
        slope = weights[0]
        for index in range(count):
            output += weights[index] * inputs[index]
            gradient[index] = inputs[index]
        for unit in range(HIDDEN):
            first = count + HIDDEN + unit * count
            total = 0.0
            for index in range(count):
                total += weights[first + index] * inputs[index]
            activation, steepness = activate(total)
            output += weights[count + unit] * activation
            gradient[count + unit] = activation
            by_total = weights[count + unit] * steepness
            slope += by_total * weights[first]
            for index in range(count):
                gradient[first + index] = by_total * inputs[index]
        return output, slope

    return evaluate


evaluate = _evaluator(tanh)
evaluate_relu = _evaluator(_relu)


@kernel
def as_factor(output: float) -> float:
    """For an output that corrects the logarithm of a forecast."""
    return math.exp(min(max(output, -LARGEST_CORRECTION), LARGEST_CORRECTION))


@kernel
def write_features(row: Floats, base: float, inputs: Floats) -> None:
    row[0] = base
    for index in range(len(inputs)):
        row[1 + index] = inputs[index]
