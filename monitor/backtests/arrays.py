"""The columns that backtests work on: equally long, oldest first, with nothing missing."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats

Hits: TypeAlias = NDArray[np.bool_]
"""True for each bar that breached its VaR."""

# Between these, a ratio of two figures can be raised to the fourth power without overflow.
LARGEST = 1e30
SMALLEST_DIVISOR = 1e-30


def is_constant(values: Floats) -> bool:
    """Up to rounding."""
    low, high = float(values.min()), float(values.max())
    return high - low <= max(1e-12 * abs(high), SMALLEST_DIVISOR)
