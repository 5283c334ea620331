"""Realized volatility and returns, averaged over spans from an hour or two to some years.

    baseline = Σ weight[k] volatility[k]

This is Corsi's (2009) HAR model, with exponential averages in place of his windows. Time is counted
in days' worth of variance, so the averages move through the day and know nothing of its end.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.models.interface import SMALLEST_SIGMA

_SPANS = np.array([0.08, 1.2, 4.0, 30.0, 1000.0])  # In days.
_WEIGHTS = np.array([0.15, 0.19, 0.35, 0.21, 0.10])
_QUICK = 2  # So many spans average variance. The rest average the first one's volatility.
_TREND_SPANS = np.array([1.2, 6.0, 20.0])
_TREND_SCALES = np.sqrt(2 * _TREND_SPANS)
_VOLATILITIES = len(_SPANS)
_TRENDS = len(_TREND_SPANS)
_MEAN_SIZE = math.sqrt(2 / math.pi)  # Of a standard normal; it centres a feature.

_JUMP = 2.0  # In days' variance. Beyond it a move counts by its size and not by its square.
# However long a stretch of time is, one measure of it tells no more than so many days would.
_WORTH_OF_A_RANGE = 0.6
_WORTH_OF_A_CLOSE = 0.15

FIRST_GUESS = [0.0] * _VOLATILITIES + [-0.02, 0.0, -0.06, 0.02, 0.0, 0.04]
"""Of each feature's effect on log σ. Falls raise it, and so does a long trend either way."""

AVERAGES = np.dtype(
    [
        ("days", "<f8"),
        ("evidence", "<f8"),  # What those days were worth.
        ("baseline", "<f8"),
        ("volatilities", "<f8", _VOLATILITIES),
        ("trends", "<f8", _TRENDS),
    ]
)
Averages: TypeAlias = Record


@kernel
def learn(
    averages: Averages, log_return: float, variance: float, share: float, is_one_close: bool
) -> float:
    """Gives the variance as it was learned, with a jump damped."""
    if averages.days >= 1:
        damping = 2 / (1 + math.sqrt(1 + variance / (_JUMP * averages.baseline**2)))
        variance *= damping
        log_return *= math.sqrt(damping)
    worth = share / (1 + share / (_WORTH_OF_A_CLOSE if is_one_close else _WORTH_OF_A_RANGE))
    volatilities = averages.volatilities
    for span in range(_QUICK):
        gain = worth / (worth + min(_SPANS[span], averages.evidence))
        square = volatilities[span] ** 2
        volatilities[span] = math.sqrt(square + gain * (variance / share - square))
    for span in range(_QUICK, _VOLATILITIES):
        gain = share / max(min(_SPANS[span], averages.days + share / 2) + share / 2, share)
        volatilities[span] += gain * (volatilities[0] - volatilities[span])
    for span in range(_TRENDS):
        change = log_return - share * averages.trends[span]
        averages.trends[span] += change / max(_TREND_SPANS[span] + share / 2, share)
    averages.days += share
    averages.evidence += worth
    baseline = 0.0
    for span in range(_VOLATILITIES):
        baseline += _WEIGHTS[span] * volatilities[span]
    averages.baseline = max(baseline, SMALLEST_SIGMA)
    return variance


@kernel
def write_features(averages: Averages, features: Floats) -> None:
    """Each volatility against the baseline; then each trend, and its size."""
    inverse = 1 / averages.baseline
    for span in range(_VOLATILITIES):
        features[span] = min(averages.volatilities[span] * inverse, 3.0) - 1
    for span in range(_TRENDS):
        trend = min(max(averages.trends[span] * _TREND_SCALES[span] * inverse, -4.0), 4.0)
        features[_VOLATILITIES + 2 * span] = trend
        features[_VOLATILITIES + 2 * span + 1] = abs(trend) - _MEAN_SIZE


@kernel
def level_at(averages: Averages, volatility: float) -> None:
    """As after a month at this volatility."""
    averages.days = averages.evidence = _SPANS[-2]
    averages.baseline = volatility
    for span in range(_VOLATILITIES):
        averages.volatilities[span] = volatility


@kernel
def rescale(averages: Averages, ratio: float) -> None:
    averages.baseline *= ratio
    for span in range(_VOLATILITIES):
        averages.volatilities[span] *= ratio
    for span in range(_TRENDS):
        averages.trends[span] *= ratio
