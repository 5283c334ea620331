"""The distribution of days' returns in σ, with a calibrated GPD tail for each side.

A year brings only 25 days beyond a tail's threshold, too few to fit it to. So each tail starts from
what most markets have, and every day moves it by one step of Fisher's scoring. No window is kept.
"""

import math
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

from monitor.compiling import Record, kernel
from monitor.tails import calibration, gpd
from monitor.tails.distribution import SEGMENTS, TAIL_SHARE
from monitor.tails.gpd import Gpd

_FIRST_GUESS = (1.15, 0.1, 0.58)  # u, ξ, β
# What that guess is worth, and the longest memory: in days for u, and in excesses for ξ and β.
_THRESHOLD_EVIDENCE = (300, 1500)
_SHAPE_EVIDENCE = (300, 800)
_SCALE_EVIDENCE = (60, 200)
_LEAST = 0.05  # Of u and β.
_SHAPES = (0.01, 0.5)
_LARGEST_EXCESS = 15.0

_BODY = stdtrit(5, np.linspace(1 - TAIL_SHARE, TAIL_SHARE, SEGMENTS + 1))
_BODY /= _BODY[0]

SIDE = np.dtype(
    [
        ("days", "<i8"),
        ("excesses", "<i8"),
        ("calibration", calibration.CALIBRATION),
        # What `monitor.tails.distribution` reads:
        ("losses", gpd.GPD),
        ("gains", gpd.GPD),
        ("knots", "<f8", SEGMENTS + 1),
    ]
)
Side: TypeAlias = Record

TAILS = np.dtype([("long", SIDE), ("short", SIDE)])
Tails: TypeAlias = Record


def start(tails: Tails) -> None:
    for side in (tails["long"], tails["short"]):
        calibration.start(side["calibration"])
        side["losses"] = side["gains"] = _FIRST_GUESS
        side["knots"] = _FIRST_GUESS[0] * _BODY


@kernel
def learn(tails: Tails, residual: float) -> None:
    _learn_loss(tails.long, -residual)
    _learn_loss(tails.short, residual)
    _join(tails.long, tails.short.losses)
    _join(tails.short, tails.long.losses)


@kernel
def _learn_loss(side: Side, loss: float) -> None:
    calibration.refresh(side.calibration, side)
    calibration.learn(side.calibration, loss)
    tail = side.losses
    is_beyond = loss > tail.threshold
    if is_beyond:
        side.excesses += 1
        _learn_excess(tail, min(loss - tail.threshold, _LARGEST_EXCESS), side.excesses)
    side.days += 1
    density = TAIL_SHARE / tail.scale
    step = (is_beyond - TAIL_SHARE) / density * _gain(side.days, _THRESHOLD_EVIDENCE)
    tail.threshold = max(tail.threshold + step, _LEAST)


@kernel
def _learn_excess(tail: Gpd, excess: float, count: int) -> None:
    shape = tail.shape
    size = excess / tail.scale
    by_scale = (size - 1) / (1 + shape * size)  # The log likelihood's slope in log β,
    by_shape = math.log1p(shape * size) / shape**2 - (1 + 1 / shape) * size / (1 + shape * size)
    by_shape -= by_scale / (1 + shape)  # and that in ξ, but for what β explains.
    step = (1 + 2 * shape) * by_scale * _gain(count, _SCALE_EVIDENCE)
    tail.scale = max(tail.scale * math.exp(step), _LEAST)
    shape += (1 + shape) ** 2 * by_shape * _gain(count, _SHAPE_EVIDENCE)
    tail.shape = min(max(shape, _SHAPES[0]), _SHAPES[1])


@kernel
def _gain(count: int, evidence: tuple[int, int]) -> float:
    return 1 / min(count + evidence[0], evidence[1])


@kernel
def _join(side: Side, gains: Gpd) -> None:
    """Between the thresholds lies the body of a Student t, with each half stretched to its own."""
    side.gains = gains
    for knot in range(SEGMENTS + 1):
        side.knots[knot] = _BODY[knot] * (side.losses if _BODY[knot] > 0 else gains).threshold


@kernel
def risk(tails: Tails, tail: float, is_short: bool) -> tuple[float, float]:
    side = tails.short if is_short else tails.long
    calibration.refresh(side.calibration, side)
    return calibration.risk(side.calibration, side, tail)


@kernel
def pit(tails: Tails, residual: float, is_short: bool) -> float:
    side = tails.short if is_short else tails.long
    return calibration.probability(side.calibration, side, residual if is_short else -residual)
