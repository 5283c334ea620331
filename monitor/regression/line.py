"""Ordinary least squares on one regressor."""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.backtests.arrays import is_constant

_FEWEST = 5
_MOST_LEVERAGE = 1 - 1e-6


class Estimate(NamedTuple):
    value: float
    error: float
    """One standard error."""


class Line(NamedTuple):
    slope: Estimate
    intercept: Estimate


def fit_line(target: Floats, regressor: Floats) -> Line | None:
    """None if the slope would rest on one point, or on none.

    The errors are MacKinnon and White's HC3, since returns have no constant variance.
    """
    if len(target) < _FEWEST or is_constant(regressor):
        return None
    centred = regressor - regressor.mean()
    slope_weights = centred / (centred @ centred)
    leverage = 1 / len(target) + centred * slope_weights
    if leverage.max() > _MOST_LEVERAGE:
        return None
    residuals = target - target.mean() - (slope_weights @ target) * centred
    variances = (residuals / (1 - leverage)) ** 2

    def estimate(weights: Floats) -> Estimate:
        return Estimate(float(weights @ target), math.sqrt(np.square(weights) @ variances))

    intercept_weights = 1 / len(target) - regressor.mean() * slope_weights
    return Line(estimate(slope_weights), estimate(intercept_weights))
