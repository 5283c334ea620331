"""A forecast as the kernels hold it, for a bar or a day, and for either side."""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, kernel
from monitor.settings import MOST_LEVELS

FORECAST = np.dtype([("sigma", "<f8"), ("var", "<f8", MOST_LEVELS), ("es", "<f8", MOST_LEVELS)])
"""Levels run from the highest down. NaN during warm-up."""

Forecast: TypeAlias = Record

LONG, SHORT = 0, 1
"""The sides: one loses by a fall, and the other by a rise."""


@kernel
def write_scaled(target: Forecast, source: Forecast, scale: float, levels: int) -> None:
    target.sigma = scale * source.sigma
    for level in range(levels):
        target.var[level] = scale * source.var[level]
        target.es[level] = scale * source.es[level]
