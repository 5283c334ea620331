"""A small network with one tanh layer and direct connections, and its derivatives.

    y = direct · x + Σ out[j] tanh(hidden[j] · x)

The weights are one flat vector (direct, out, then each hidden unit's), so that a gradient has the
same form and a step of SGD is one loop. Give one input the constant 1 for the biases.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import kernel

Floats = NDArray[np.float64]

HIDDEN = 5


def weight_count(inputs: int) -> int:
    return inputs + HIDDEN + HIDDEN * inputs


def silent_weights(inputs: int) -> Floats:
    """Weights whose output is zero, with hidden units that differ so that they can learn."""
    hidden = np.sin(np.arange(1, HIDDEN * inputs + 1) ** 2)  # Scattered, and the same everywhere.
    return np.concatenate([np.zeros(inputs + HIDDEN), hidden])


@kernel
def evaluate(weights: Floats, inputs: Floats, gradient: Floats) -> tuple[float, float]:
    """The output, and its slope in the first input. Fills `gradient` with dy/dweights."""
    count = len(inputs)
    output, slope = 0.0, weights[0]
    for index in range(count):
        output += weights[index] * inputs[index]
        gradient[index] = inputs[index]
    for unit in range(HIDDEN):
        first, total = count + HIDDEN + unit * count, 0.0
        for index in range(count):
            total += weights[first + index] * inputs[index]
        activation = 1 - 2 / (math.exp(2 * total) + 1)  # tanh, at half the cost
        output += weights[count + unit] * activation
        gradient[count + unit] = activation
        by_total = weights[count + unit] * (1 - activation**2)
        slope += by_total * weights[first]
        for index in range(count):
            gradient[first + index] = by_total * inputs[index]
    return output, slope
