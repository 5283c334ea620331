"""A distribution for residuals whose rms is 1, which moves continuously with each of them.

Each side of the median, 0, has knots with 40%, 30%, 20% and 10% of outcomes beyond them, straight
lines between the knots, and a generalized Pareto tail beyond the last. All comes from A(p), the
integral of the quantile function over the largest share p, so no single order statistic matters:

    knot at p   = (A(p + 0.025) - A(p - 0.025)) / 0.05
    mean excess = A(0.1) / 0.1 - last knot = β / (1 - ξ)
    (A(0.025) / 0.025 - last knot) / mean excess = (4 ^ ξ - 1) / ξ + 1 ≈ 1 + log 4 + 1.1 ξ

Each estimate is shrunk towards what is usual in markets. A histogram stands in for a sort.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, kernel
from monitor.portfolios.risk.total.levels import History
from monitor.tails import gpd

_KNOTS = 4
_SEGMENT = 0.1  # The share between two knots, and beyond the last.
_STRIDE = 4  # Steps of A to a segment.
_STEP = _SEGMENT / _STRIDE
_WIDTH = 0.125  # Of a bin.
_MIDDLE = 120  # The bin of 0.

# What is usual, and how many rows it is worth.
_USUAL_KNOTS = (0.22, 0.46, 0.75, 1.19)
_USUAL_EXCESS = 0.56
_USUAL_SHAPE = 0.08
_USUAL_ROWS = 900.0
_USUAL_SHAPE_ROWS = 3000.0
_UNUSUAL = 0.25  # An estimate this far from the usual halves those rows.
_UNUSUAL_SHAPE = 0.5
# ξ stays above 0 so that no loss is impossible, and well below 1 so that ES exists.
_LOWEST_SHAPE = 0.01
_HIGHEST_SHAPE = 0.5

SIDE = np.dtype([("knots", "<f8", _KNOTS + 1), ("tail", gpd.GPD)], align=True)
Side: TypeAlias = Record

SHAPE = np.dtype(
    [
        ("losses", SIDE),
        ("gains", SIDE),
        # Room to work in.
        ("counts", "<f8", 2 * _MIDDLE + 1),
        ("areas", "<f8", _KNOTS * _STRIDE + 2),
    ],
    align=True,
)
Shape: TypeAlias = Record


@kernel
def fit(shape: Shape, residuals: History) -> None:
    counts = shape.counts
    counts[:] = 0.0
    for row in range(len(residuals)):
        # Shared between the two nearest bins, so that nothing jumps. A NaN stays in bounds.
        place = residuals[row] / _WIDTH + _MIDDLE
        place = min(place, 2 * _MIDDLE - 1e-9) if place > 0 else 0.0
        below = int(place)
        counts[below] += below + 1 - place
        counts[below + 1] += place - below
    _fit_side(shape.losses, counts, len(residuals), shape.areas)
    _fit_side(shape.gains, counts[::-1], len(residuals), shape.areas)


@kernel
def _integrate(counts: Floats, rows: int, areas: Floats) -> None:
    """Write A at each multiple of `_STEP`. The first bin holds the largest values."""
    step = 0
    passed = area = 0.0
    for index in range(len(counts)):
        count = counts[index]
        middle = (_MIDDLE - index) * _WIDTH
        while passed + count > step * _STEP * rows:
            part = step * _STEP * rows - passed
            areas[step] = (area + part * (middle + _WIDTH / 2 * (1 - part / count))) / rows
            step += 1
            if step == len(areas):
                return
        passed += count
        area += count * middle


@kernel
def _shrunk(estimate: float, usual: float, doubt: float, unusual: float) -> float:
    gap = estimate - usual
    return usual + gap / (1 + doubt / (1 + (gap / unusual) ** 2))


@kernel
def _fit_side(side: Side, counts: Floats, rows: int, areas: Floats) -> None:
    _integrate(counts, rows, areas)
    doubt = _USUAL_ROWS / rows
    side.knots[0] = quantile = 0.0
    for knot in range(_KNOTS):
        step = (_KNOTS - knot) * _STRIDE
        quantile = (areas[step + 1] - areas[step - 1]) / (2 * _STEP)
        shrunk = _shrunk(quantile, _USUAL_KNOTS[knot], doubt, _UNUSUAL)
        # The knots must rise even if most values are 0, or lie on the other side.
        side.knots[knot + 1] = max(shrunk, side.knots[knot] + _WIDTH / 10)
    excess = max(areas[_STRIDE] / _SEGMENT - quantile, _WIDTH / 10)
    estimate = ((areas[1] / _STEP - quantile) / excess - 1 - math.log(_STRIDE)) / 1.1
    estimate = _shrunk(estimate, _USUAL_SHAPE, _USUAL_SHAPE_ROWS / rows, _UNUSUAL_SHAPE)
    tail = side.tail
    tail.threshold = side.knots[_KNOTS]
    tail.shape = min(max(estimate, _LOWEST_SHAPE), _HIGHEST_SHAPE)
    tail.scale = (1 - tail.shape) * _shrunk(excess, _USUAL_EXCESS, doubt, _UNUSUAL)


@kernel
def risk(side: Side, share: float) -> tuple[float, float]:
    """The value that this share (at most a half) of outcomes lies beyond, and their mean."""
    value = gpd.quantile(side.tail, min(share / _SEGMENT, 1.0))
    mean = gpd.mean_beyond(side.tail, value)
    if share <= _SEGMENT:
        return value, mean
    area = _SEGMENT * mean
    for segment in range(_KNOTS):
        part = min(share / _SEGMENT - 1 - segment, 1.0)
        if part <= 0:
            break
        outer = side.knots[_KNOTS - segment]
        value = outer + part * (side.knots[_KNOTS - segment - 1] - outer)
        area += part * _SEGMENT * (outer + value) / 2
    return value, area / share


@kernel
def probability(side: Side, value: float) -> float:
    """The share of outcomes beyond a value that is not negative."""
    knots = side.knots
    for knot in range(_KNOTS):
        if value < knots[knot + 1]:
            part = (value - knots[knot]) / (knots[knot + 1] - knots[knot])
            return float(0.5 - _SEGMENT * (knot + part))
    return _SEGMENT * gpd.survival(side.tail, value)
