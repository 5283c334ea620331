"""A fitted distribution, stretched to pass through three given quantiles.

A rising broken line takes each fitted loss to the true one. Inside the first quantile and beyond
the last it is a line through the origin.
"""

from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.tails import distribution
from monitor.tails.distribution import Distribution

TAILS = np.array([0.05, 0.025, 0.01])
_COUNT = len(TAILS)
_CLOSEST = 1.02  # Times the one before.

STRETCH = np.dtype(
    [
        ("losses", "<f8", _COUNT),
        ("fitted", "<f8", _COUNT),
        ("areas", "<f8", _COUNT),  # Tail × ES, as fitted.
    ]
)
Stretch: TypeAlias = Record


@kernel
def pass_through(stretch: Stretch, fitted: Distribution, quantiles: Floats) -> None:
    losses = stretch.losses
    for index in range(_COUNT):
        stretch.fitted[index], mean = distribution.risk(fitted, TAILS[index], distribution.LONG)
        stretch.areas[index] = TAILS[index] * mean
        place = index
        while place and losses[place - 1] > quantiles[index]:
            losses[place] = losses[place - 1]
            place -= 1
        losses[place] = quantiles[index]
    for index in range(1, _COUNT):
        losses[index] = max(losses[index], _CLOSEST * losses[index - 1])


@kernel
def body_scale(stretch: Stretch) -> float:
    return float(stretch.losses[0] / stretch.fitted[0])


@kernel
def _line(stretch: Stretch, passed: int) -> tuple[float, float]:
    """Its intercept and slope, once so many of the quantiles are passed."""
    losses = stretch.losses
    fitted = stretch.fitted
    if passed in (0, _COUNT):
        return 0.0, losses[max(passed - 1, 0)] / fitted[max(passed - 1, 0)]
    slope = (losses[passed] - losses[passed - 1]) / (fitted[passed] - fitted[passed - 1])
    return losses[passed] - slope * fitted[passed], slope


@kernel
def risk(stretch: Stretch, fitted: Distribution, tail: float) -> tuple[float, float]:
    """VaR and ES."""
    loss, mean = distribution.risk(fitted, tail, distribution.LONG)
    passed = _COUNT
    total = 0.0
    share = 0.0
    area = 0.0
    intercept, slope = _line(stretch, passed)
    while passed and TAILS[passed - 1] < tail:
        passed -= 1
        total += intercept * (TAILS[passed] - share) + slope * (stretch.areas[passed] - area)
        share = TAILS[passed]
        area = stretch.areas[passed]
        intercept, slope = _line(stretch, passed)
    total += intercept * (tail - share) + slope * (tail * mean - area)
    var = intercept + slope * loss
    return var, max(total / tail, var)


@kernel
def probability(stretch: Stretch, fitted: Distribution, loss: float) -> float:
    passed = 0
    while passed < _COUNT and loss > stretch.losses[passed]:
        passed += 1
    intercept, slope = _line(stretch, passed)
    return distribution.probability(fitted, (loss - intercept) / slope, distribution.LONG)
