"""What a price may come with, by any way in: a candle's open, high and low, a size and an id.

A figure that cannot be used is left out, and never costs the tick its price.
"""

import functools
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from consumers import journal
from monitor.arrays import Floats
from monitor.ticks import DETAIL, NO_DETAIL, Ticks

ID_DIGITS = 18

Details = NDArray[np.void]
Detail = tuple[float, float, float, float, int]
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


def checked_figure(name: str, number: float | None) -> float:
    """Of a figure that was given. `number` is None if it is no number."""
    if number is not None and is_usable(name, number):
        return number
    warn_of(name)
    return math.nan


def checked_figures(name: str, numbers: Floats) -> Floats:
    """Likewise, where NaN is a figure that was not given."""
    is_good = is_usable(name, numbers)
    if not (is_good | np.isnan(numbers)).all():
        warn_of(name)
    return np.where(is_good, numbers, np.nan)


@functools.cache
def warn_of(name: str) -> None:
    """Once for each field, since a feed that has the fault has it in every tick."""
    wanted = {"id": "text or a whole number", "size": "a finite number from 0 up"}
    message = (
        f"a tick's {name} is not {wanted.get(name, 'a finite, positive number')}, so the tick is "
        f"used without it; mend the feed, or leave {name} out. This is said only once."
    )
    journal.warning("detail_left_out", message, field=name)


def joined_details(parts: Sequence[Ticks]) -> Details | None:
    if all(part.details is None for part in parts):
        return None
    return np.concatenate([part.every_detail() for part in parts])


def details_of(count: int, columns: Mapping[str, NDArray[Any]]) -> Details:
    """With none of the fields that have no column."""
    details = NO_DETAIL.repeat(count)
    for name, column in columns.items():
        details[name] = column
    return details


def with_details(row: np.dtype[Any]) -> np.dtype[Any]:
    """Rows that are kept or sent in bulk have room for details only if some have them."""
    return np.dtype([*row.descr, ("details", DETAIL)])


def widened(rows: NDArray[Any], details: Details = NO_DETAIL) -> NDArray[Any]:
    wide = np.empty(len(rows), with_details(rows.dtype))
    wide[list(rows.dtype.names or ())] = rows
    wide["details"] = details
    return wide
