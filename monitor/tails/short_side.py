"""A short position's VaR, ES and PIT: the gains of a fitted distribution, with a calibration of
their own.

    VaR = σ · (quantile of the gains + mean)

The long side's learning never touches this state. It is brought up to date when it is read, so it
costs nothing while no one watches, and can be read at any time.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.tails import calibration, distribution
from monitor.tails.distribution import Distribution

_LEAST_VAR = 0.1  # At 95%, in σ.

SHORT_SIDE = np.dtype(
    [
        ("returns", "<i8"),  # The count when `calibration` was last refreshed.
        ("calibration", calibration.CALIBRATION),
    ]
)
ShortSide: TypeAlias = Record


class Scaling(NamedTuple):
    """What the next return is standardized by."""

    sigma: float
    mean: float
    """In σ."""


def start(short: ShortSide) -> None:
    short["returns"] = -1
    calibration.start(short["calibration"], distribution.SHORT)


@kernel
def held_mean(mean: float, gain_at_95: float) -> float:
    """In σ. VaR stays a loss, even on a series that only falls."""
    return max(mean, max(gain_at_95 / 2, _LEAST_VAR) - gain_at_95)


@kernel
def scaling(
    short: ShortSide, fitted: Distribution, returns: int, sigma: float, mean: float
) -> Scaling:
    """`returns` counts those that `fitted` has been offered."""
    if short.returns != returns:
        short.returns = returns
        calibration.refresh(short.calibration, fitted)
    return Scaling(sigma, held_mean(mean, short.calibration.losses[calibration.AT_95]))


@kernel
def risk(short: ShortSide, fitted: Distribution, now: Scaling, tail: float) -> tuple[float, float]:
    var, es = calibration.risk(short.calibration, fitted, tail)
    return now.sigma * (var + now.mean), now.sigma * (es + now.mean)


@kernel
def probability(short: ShortSide, fitted: Distribution, now: Scaling, value: float) -> float:
    return calibration.probability(short.calibration, fitted, value / now.sigma - now.mean)


@kernel
def learn(short: ShortSide, now: Scaling, value: float) -> None:
    calibration.learn(short.calibration, value / now.sigma - now.mean)
