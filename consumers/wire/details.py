"""What a price may come with, by any way in: a candle's open, high and low, a size and an id.

A figure that cannot be used is left out, and never costs the tick its price.
"""

import math
import zlib
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.ticks import NO_DETAIL

CANDLE = "open", "high", "low"
FIGURES = *CANDLE, "size"
DETAILS = *FIGURES, "id"
ID_DIGITS = 18

Details = NDArray[np.void]
Figure = TypeVar("Figure", float, NDArray[np.float64])


def is_usable(name: str, figure: Figure) -> Any:
    """A candle in which nothing traded has a size of 0."""
    return (figure >= 0 if name == "size" else figure > 0) & (figure < math.inf)


def id_number(text: str) -> int:
    """A whole number stands for itself, so an id that we publish reads back the same. 0 is none.

    A short hash does for the rest, since a repeat must have the same time and price too.

    >>> id_number("3800397495"), id_number("T-1"), id_number("")
    (3800397495, 3841983915, 0)
    """
    if len(text) <= ID_DIGITS and text.isascii() and text.isdigit():
        return int(text)
    return zlib.crc32(text.encode(errors="replace"))


def details_of(count: int, columns: Mapping[str, NDArray[Any]]) -> Details:
    """With none of the fields that have no column."""
    details = NO_DETAIL.repeat(count)
    for name, column in columns.items():
        details[name] = column
    return details
