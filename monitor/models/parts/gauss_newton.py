"""Recursive Gauss-Newton: each observation moves the parameters as far as they are still unsure.

It is a Kalman filter for parameters that drift a little, so it forgets without ever winding up.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel_for

_DRIFT = 1e-8  # The variance of each parameter's own step.

Learner: TypeAlias = Record
"""One record of `layout`."""


def layout(count: int) -> np.dtype[np.void]:
    """`slopes` are the output's in the parameters, for the caller to fill in.

    The covariance is symmetric, so only its lower triangle is kept, row after row.
    """
    vectors = ((name, "<f8", count) for name in ("parameters", "slopes", "gains"))
    return np.dtype([*vectors, ("covariance", "<f8", count * (count + 1) // 2)])


def start(learner: Learner, parameters: list[float], prior_deviation: float) -> None:
    """`prior_deviation` is the standard deviation of each parameter about its first guess."""
    learner["parameters"] = parameters
    rows, columns = np.tril_indices(len(parameters))
    learner["covariance"] = prior_deviation**2 * (rows == columns)


def stepper(count: int) -> Callable[[Learner, float, float], float]:
    @kernel_for(f"{count}-parameters")
    def step(learner: Learner, error: float, noise: float) -> float:
        """`error` is how far the output fell short, give or take a variance of `noise`.

        The parameters move by `gains` times the error times the result.
        """
        slopes = learner.slopes
        gains = learner.gains
        covariance = learner.covariance
        for row in range(count):
            first = row * (row + 1) // 2
            gain = 0.0
            for column in range(row):
                gain += covariance[first + column] * slopes[column]
                gains[column] += covariance[first + column] * slopes[row]
            gains[row] = gain + covariance[first + row] * slopes[row]
        spread = noise
        for row in range(count):
            spread += gains[row] * slopes[row]
        inverse = 1 / spread
        for row in range(count):
            learner.parameters[row] += gains[row] * inverse * error
            first = row * (row + 1) // 2
            for column in range(row + 1):
                covariance[first + column] -= gains[row] * gains[column] * inverse
            covariance[first + row] += _DRIFT
        return inverse

    return step
