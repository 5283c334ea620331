"""Stored figures as the pages are sent them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def rounded(value: float | None, digits: int = 5) -> float | None:
    """
    >>> rounded(0.000123456789), rounded(None)
    (0.00012346, None)
    """
    return None if value is None else float(f"{value:.{digits}g}")


def rounded_all(values: NDArray[Any], digits: int = 5) -> list[float | None]:
    return [rounded(value, digits) for value in values.tolist()]


def oldest_first(ring: NDArray[Any], count: int) -> NDArray[Any]:
    return ring[np.arange(max(count - len(ring), 0), count) % len(ring)]
