"""One distribution of standardized losses, from which VaR, ES and the PIT all come.

The largest tenth of recent losses follows a GPD, and so does the largest tenth of gains. Between
them the empirical quantiles are joined by straight lines. It is refitted after every batch.
"""

import math
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.tails import gpd, window
from monitor.tails.gpd import Gpd

LONG = 1.0
SHORT = -1.0
"""As a `sign`, they say whose losses are meant: a short position's are the gains."""

TAIL_SHARE = 0.1
SEGMENTS = 32
SEGMENT_SHARE = (1 - 2 * TAIL_SHARE) / SEGMENTS
FEWEST_LOSSES = 150
_TOLERANCE = 1e-3
_MOST_EXCESSES = round(window.CAPACITY * TAIL_SHARE)

DISTRIBUTION = np.dtype(
    [
        ("losses", gpd.GPD),
        ("gains", gpd.GPD),
        ("knots", "<f8", SEGMENTS + 1),  # Losses, falling from one threshold to the other.
        ("spread", "<f8"),  # The root mean square.
        ("failed_refits", "<i8"),
        ("prior", gpd.PRIOR),
        ("excesses", "<f4", _MOST_EXCESSES),  # Room to work in.
        ("window", window.WINDOW),
    ],
    align=True,
)
Distribution: TypeAlias = Record


def start(distribution: Distribution) -> None:
    """A normal body with heavier tails. It stands until a refit succeeds."""
    shares = np.linspace(1 - TAIL_SHARE, TAIL_SHARE, SEGMENTS + 1)
    distribution["knots"] = [NormalDist().inv_cdf(share) for share in shares]
    distribution["losses"] = distribution["gains"] = (distribution["knots"][0], 0.1, 0.5)
    distribution["spread"] = 1.0
    # ξ stays above 0 so that no loss is impossible, and well below 1 so that ES exists.
    distribution["prior"] = (0.1, 100.0, 0.001, 0.7)


@kernel
def is_ready(distribution: Distribution) -> bool:
    return bool(distribution.window.size >= FEWEST_LOSSES)


@kernel
def learn(distribution: Distribution, loss: float) -> None:
    if window.add(distribution.window, loss) and is_ready(distribution):
        _refit(distribution)


@kernel
def _refit(distribution: Distribution) -> None:
    losses = distribution.window.sorted[: distribution.window.size]
    if not _refit_tail(distribution, distribution.losses, 1.0):
        distribution.failed_refits += 1
        return
    # A series that hardly rises must not hold up the fit of its losses.
    _refit_tail(distribution, distribution.gains, -1.0)
    distribution.gains.threshold = -_empirical(distribution, 1 - TAIL_SHARE)
    for knot in range(SEGMENTS + 1):
        distribution.knots[knot] = _empirical(distribution, TAIL_SHARE + knot * SEGMENT_SHARE)
    distribution.knots[SEGMENTS] = -distribution.gains.threshold
    squares = 0.0
    for loss in losses:
        squares += loss * loss
    distribution.spread = math.sqrt(squares / len(losses))


@kernel
def _empirical(distribution: Distribution, share: float) -> float:
    """The loss that this share of the window lies beyond."""
    losses = distribution.window.sorted
    position = (1 - share) * (distribution.window.size + 1) - 1
    below = int(position)
    return float(losses[below] + (position - below) * (losses[below + 1] - losses[below]))


@kernel
def _refit_tail(distribution: Distribution, tail: Gpd, sign: float) -> bool:
    losses = distribution.window.sorted
    size = distribution.window.size
    threshold = sign * _empirical(distribution, TAIL_SHARE if sign > 0 else 1 - TAIL_SHARE)
    if sign > 0 and threshold < 0:
        return False  # Under a tenth were losses at all, and VaR must stay one.
    count = 0
    while count < _MOST_EXCESSES:
        excess = sign * losses[size - 1 - count if sign > 0 else count] - threshold
        if excess <= 0:
            break
        distribution.excesses[count] = excess
        count += 1
    if not gpd.fit(tail, distribution.excesses[:count], distribution.prior, _TOLERANCE):
        return False
    tail.threshold = threshold
    return True


@kernel
def _knot(distribution: Distribution, knot: int, sign: float) -> float:
    return float(sign * distribution.knots[knot if sign > 0 else SEGMENTS - knot])


@kernel
def risk(distribution: Distribution, share: float, sign: float = LONG) -> tuple[float, float]:
    """The loss that this share (at most 0.9) of outcomes lies beyond, and their mean: VaR, ES."""
    tail = distribution.losses if sign > 0 else distribution.gains
    if share <= TAIL_SHARE:
        loss = gpd.quantile(tail, share / TAIL_SHARE)
        return loss, gpd.mean_beyond(tail, loss)
    loss = _knot(distribution, 0, sign)
    total = TAIL_SHARE * gpd.mean_beyond(tail, loss)
    for knot in range(SEGMENTS):
        part = min((share - TAIL_SHARE) / SEGMENT_SHARE - knot, 1.0)
        if part <= 0:
            break
        upper = _knot(distribution, knot, sign)
        loss = upper + part * (_knot(distribution, knot + 1, sign) - upper)
        total += part * SEGMENT_SHARE * (upper + loss) / 2
    return loss, total / share


@kernel
def probability(distribution: Distribution, loss: float, sign: float = LONG) -> float:
    """The chance of a loss at least this large."""
    if loss > _knot(distribution, 0, sign):
        tail = distribution.losses if sign > 0 else distribution.gains
        return TAIL_SHARE * gpd.survival(tail, loss)
    if loss <= _knot(distribution, SEGMENTS, sign):
        other = distribution.gains if sign > 0 else distribution.losses
        return 1 - TAIL_SHARE * gpd.survival(other, -loss)
    knot = 0
    while _knot(distribution, knot + 1, sign) >= loss:
        knot += 1
    upper = _knot(distribution, knot, sign)
    part = (upper - loss) / (upper - _knot(distribution, knot + 1, sign))
    return float(TAIL_SHARE + (knot + part) * SEGMENT_SHARE)
