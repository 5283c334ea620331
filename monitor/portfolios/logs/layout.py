"""The logs as kernels see them, and how to find a time in them.

An instrument's log returns are summed into a level, so the return between any two of its bars is a
difference.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, Records, kernel
from monitor.engine.news import CLOSE
from monitor.times import NO_TIME

MARK = np.dtype(
    [
        *((name, CLOSE[name]) for name in CLOSE.names or ()),
        ("is_open", "?"),  # Its bar has not closed, so all but the price is the last bar's.
        ("level", "<f8"),
        ("shares", "<f8"),  # The product of all its splits so far.
    ],
    align=True,
)
"""An instrument at the end of one of its bars."""
Mark: TypeAlias = Record

INSTRUMENT = np.dtype(
    [
        ("origin", "<i8"),  # The end of its first bar here, from which `level` counts.
        ("received", "<i8"),  # Bars that were news.
        ("complete_to", "<i8"),  # No bar up to this time is still to come.
        ("heard_to", "<i8"),  # The time of its latest tick.
        ("log_return", "<f8"),  # Of its last closed bar.
        ("closed", MARK),
        ("latest", MARK),  # The open bar, if there is one.
    ],
    align=True,
)

MOVE = np.dtype([("slot", "<i8"), ("time", "<i8"), ("level", "<f8"), ("factor", "<f8")])
"""A tick inside a bar."""

RETURN_COLUMNS = {
    "ends": np.int64,
    "checksums": np.int64,  # A running sum, to see at once if two runs have the same ends.
    "residuals": np.float32,
    "adjusted": np.float32,
    "factors": np.float32,
}


class Returns(NamedTuple):
    """Of bars, as `past.STANDARDIZED` has them. Or of days: then a residual is in VaR, `adjusted`
    is the simple return, and the end is the midnight that begins the date."""

    spans: Records
    ends: NDArray[np.int64]
    checksums: NDArray[np.int64]
    residuals: NDArray[np.float32]
    adjusted: NDArray[np.float32]
    factors: NDArray[np.float32]


class Logs(NamedTuple):
    instruments: Records
    mark_spans: Records
    marks: Records
    """Those that a portfolio may yet need."""
    bars: Returns
    days: Returns


def no_marks(count: int) -> Records:
    marks = np.zeros(count, MARK)
    marks["end"] = marks["time"] = marks["next_end"] = NO_TIME
    marks["price"] = marks["day_var"] = marks["risk"]["next_sigma"] = math.nan
    marks["shares"] = marks["risk"]["next_factor"] = 1.0
    return marks


def new_instruments(count: int) -> Records:
    instruments = np.zeros(count, INSTRUMENT)
    instruments["origin"] = instruments["complete_to"] = instruments["heard_to"] = NO_TIME
    instruments["closed"] = instruments["latest"] = no_marks(1)
    return instruments


@kernel
def checksum_of(end: int) -> int:
    mixed = end * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D


@kernel
def after(ends: Records, start: int, stop: int, time: int) -> int:
    """The first place from `start` whose end is later than `time`, or else `stop`."""
    if start == stop or ends[stop - 1] <= time:
        return stop
    while start < stop:
        middle = (start + stop) // 2
        if ends[middle] <= time:
            start = middle + 1
        else:
            stop = middle
    return start


@kernel
def mark_after(logs: Logs, slot: int, time: int) -> int:
    span = logs.mark_spans[slot]
    return after(logs.marks["end"], span.start, span.stop, time)
