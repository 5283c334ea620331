"""Online calibration that keeps one distribution.

For a few anchor shares such as 1%, it tracks which share of the fitted distribution is in truth
passed that often: a breach lowers it, and each quiet bar raises it a little. Straight lines between
the anchors then map every probability, so VaR, ES and the PIT stay consistent at any level.
"""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.tails import distribution
from monitor.tails.distribution import Distribution

ANCHORS = np.array([0.0, 0.01, 0.025, 0.05, 0.1, 0.5])  # The ends do not move.
AT_95 = list(ANCHORS).index(0.05)
_LAST = len(ANCHORS) - 1
_STEPS = 0.009 / np.sqrt(100 * np.maximum(ANCHORS, 0.01))
_SHORT_PACE = 3.0  # The fit is to residuals in the long side's σ, so a short has more to correct.
_LOWEST = 0.2  # Times the anchor, like `_HIGHEST`.
_HIGHEST = 1.9  # Doubling would make two anchors meet.

CALIBRATION = np.dtype(
    [
        ("shares", "<f8", len(ANCHORS)),  # Of the fitted distribution.
        ("losses", "<f8", len(ANCHORS)),  # VaR at each anchor,
        ("fitted_areas", "<f8", len(ANCHORS)),  # share × ES before calibration,
        ("areas", "<f8", len(ANCHORS)),  # and after.
        ("sign", "<f8"),  # Of the position.
    ]
)
Calibration: TypeAlias = Record


def start(calibration: Calibration, sign: float = distribution.LONG) -> None:
    calibration["sign"] = sign
    calibration["shares"] = ANCHORS


@kernel
def learn(calibration: Calibration, loss: float) -> None:
    shares = calibration.shares
    pace = 1.0 if calibration.sign > 0 else _SHORT_PACE
    for index in range(_LAST - 1, 0, -1):
        anchor = ANCHORS[index]
        surprise = (loss > calibration.losses[index]) - anchor
        share = shares[index] * (1 - pace * _STEPS[index] * surprise)
        highest = min(_HIGHEST * anchor, shares[index + 1] / 1.1)
        shares[index] = min(max(share, _LOWEST * anchor), highest)


@kernel
def refresh(calibration: Calibration, fitted: Distribution) -> None:
    """Call after the shares or the fit have changed."""
    shares = calibration.shares
    fitted_areas = calibration.fitted_areas
    for index in range(1, _LAST):
        calibration.losses[index], mean = distribution.risk(fitted, shares[index], calibration.sign)
        fitted_areas[index] = shares[index] * mean
        added = (fitted_areas[index] - fitted_areas[index - 1]) / _slope(calibration, index)
        calibration.areas[index] = calibration.areas[index - 1] + added


@kernel
def _slope(calibration: Calibration, index: int) -> float:
    """Fitted share for each unit of true share, on the line that ends at this anchor."""
    rise = calibration.shares[index] - calibration.shares[index - 1]
    return float(rise / (ANCHORS[index] - ANCHORS[index - 1]))


@kernel
def risk(calibration: Calibration, fitted: Distribution, tail: float) -> tuple[float, float]:
    """VaR and ES, for a tail of at most a half."""
    index = 1
    while ANCHORS[index] < tail:
        index += 1
    if tail == ANCHORS[index] and index < _LAST:
        return calibration.losses[index], calibration.areas[index] / tail
    slope = _slope(calibration, index)
    share = calibration.shares[index - 1] + slope * (tail - ANCHORS[index - 1])
    loss, mean = distribution.risk(fitted, share, calibration.sign)
    added = (share * mean - calibration.fitted_areas[index - 1]) / slope
    return loss, max((calibration.areas[index - 1] + added) / tail, loss)


@kernel
def probability(calibration: Calibration, fitted: Distribution, loss: float) -> float:
    share = distribution.probability(fitted, loss, calibration.sign)
    for index in range(1, _LAST + 1):
        if share < calibration.shares[index]:
            part = (share - calibration.shares[index - 1]) / _slope(calibration, index)
            return float(ANCHORS[index - 1] + part)
    return share
