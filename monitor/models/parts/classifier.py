"""`network` with many outputs on one hidden layer, each the log odds of an event.

y[k] = out[k] · (x, tanh(hidden · x))
"""

from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.models.parts.network import HIDDEN, tanh, zero_output_weights

Classifier: TypeAlias = Record
"""One record of `layout`."""


def layout(inputs: int, outputs: int) -> np.dtype[np.void]:
    """`signals` has the inputs, for the caller to fill in, and then the hidden units."""
    return np.dtype(
        [
            ("signals", "<f8", inputs + HIDDEN),
            ("outputs", "<f8", outputs),
            ("out", "<f8", (outputs, inputs + HIDDEN)),
            ("hidden", "<f8", (HIDDEN, inputs)),
        ]
    )


def start(network: Classifier) -> None:
    hidden = network["hidden"]
    hidden.flat[:] = zero_output_weights(hidden.shape[1])[-hidden.size :]


@kernel
def evaluate(network: Classifier) -> None:
    signals = network.signals
    count = network.hidden.shape[1]
    for unit in range(HIDDEN):
        signals[count + unit] = tanh(_product(network.hidden[unit], signals))[0]
    for output in range(len(network.outputs)):
        network.outputs[output] = _product(network.out[output], signals)


@kernel
def ascend(network: Classifier, scores: Floats, step: float) -> None:
    """`scores` are the objective's slopes in the outputs."""
    signals = network.signals
    count = network.hidden.shape[1]
    for unit in range(HIDDEN):
        by_total = _product(scores, network.out[:, count + unit]) * (1 - signals[count + unit] ** 2)
        for index in range(count):
            network.hidden[unit, index] += step * by_total * signals[index]
    for output, score in enumerate(scores):
        for index, signal in enumerate(signals):
            network.out[output, index] += step * score * signal


@kernel
def _product(weights: Floats, values: Floats) -> float:
    total = 0.0
    for index, weight in enumerate(weights):
        total += weight * values[index]
    return total
