"""Times and durations as whole microseconds, to and from the text that people write."""

import re
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, TypeVar

from monitor.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Times = TypeVar("_Times", int, "NDArray[np.int64]")

MILLISECOND = 1_000
SECOND = 1_000 * MILLISECOND
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
SHORTEST_DAY = 20 * HOUR
"""Clock changes and early closes bring daily rows closer than 24 hours."""

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
EARLIEST = (datetime(1700, 1, 1, tzinfo=UTC) - EPOCH) // MICROSECOND
LATEST = (datetime(9000, 1, 1, tzinfo=UTC) - EPOCH) // MICROSECOND

NO_TIME = -(2**63)
NEVER = 2**63 - 1

_UNITS = {"d": DAY, "h": HOUR, "m": MINUTE, "s": SECOND, "ms": MILLISECOND}


def end_of_bar(time: _Times, interval: int) -> _Times:
    """A tick on a bar's very end belongs to that bar.

    >>> end_of_bar(60, 60), end_of_bar(61, 60)
    (60, 120)
    """
    return -(-time // interval) * interval


def parse_duration(text: str) -> int:
    """
    >>> parse_duration("60s") == parse_duration("1m") == MINUTE
    True
    """
    match = re.fullmatch(r"([0-9]{1,9})\s*(ms|s|m|h|d)", text.strip())
    if not match:
        raise InputError(f"{text!r} is not a duration; write it like 500ms, 10s, 1m, 1h or 1d")
    return int(match[1]) * _UNITS[match[2]]


def format_duration(duration: int) -> str:
    """
    >>> format_duration(90 * SECOND), format_duration(120 * SECOND)
    ('90s', '2m')
    """
    unit = next((name for name, size in _UNITS.items() if duration % size == 0), "ms")
    return f"{duration // _UNITS[unit]}{unit}"


def from_datetime(moment: datetime) -> int:
    """A time without a zone is UTC."""
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - EPOCH) // MICROSECOND


def from_epoch(number: float) -> int:
    """An epoch number in s, ms, µs or ns, told apart by its size (any date after March 1973).

    >>> {from_epoch(1_700_000_000 * 1000**step) for step in range(4)}
    {1700000000000000}
    """
    size = abs(number)
    if size >= 1e17:
        return -(-int(number) // 1000)  # Rounding up keeps the tick in its own bar.
    return round(number * (SECOND if size < 1e11 else MILLISECOND if size < 1e14 else 1))


def to_datetime(time: int) -> datetime:
    return EPOCH + time * MICROSECOND


def format_time(time: int) -> str:
    """
    >>> format_time(0), format_time(120 * MILLISECOND)
    ('1970-01-01T00:00:00Z', '1970-01-01T00:00:00.120Z')
    """
    precision = "milliseconds" if time % SECOND and not time % MILLISECOND else "auto"
    return to_datetime(time).isoformat(timespec=precision).replace("+00:00", "Z")
