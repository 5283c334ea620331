"""Few enough points to draw, with every extreme that the eye could have seen."""

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats

STRETCHES = 1000
"""About one for each pixel across a chart."""


def extremes(values: Floats) -> NDArray[np.intp]:
    """The places of both ends, and of the lowest and highest value in each stretch."""
    if len(values) <= 2 * STRETCHES:
        return np.arange(len(values))
    width = -(-len(values) // STRETCHES)
    grid = np.append(values, np.full(-len(values) % width, np.nan)).reshape(-1, width)
    starts = np.arange(0, len(values), width)
    is_missing = np.isnan(grid)
    lowest = np.where(is_missing, np.inf, grid).argmin(axis=1)
    highest = np.where(is_missing, -np.inf, grid).argmax(axis=1)
    return np.unique(np.concatenate([[0, len(values) - 1], starts + lowest, starts + highest]))


def line(values: Floats, first: int = 0) -> dict[str, list[int] | list[float]]:
    places = first + extremes(values[first:])
    return {"x": places.tolist(), "y": rounded(values[places])}


def rounded(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values.tolist()]
