"""The `time` of a record."""

from datetime import datetime

from monitor.errors import InputError
from monitor.times import EARLIEST, LATEST, from_datetime, from_epoch

_SMALLEST_EPOCH = 1e8  # March 1973. A smaller number is more likely 20260105, or a row's number.


def time_of(given: str | float) -> int:
    """From ISO 8601 text or an epoch number, which may be text too."""
    try:
        if not isinstance(given, str):
            time = from_epoch(given)
        elif len(given) > len("20260105") and given.replace(".", "", 1).isdigit():
            time = from_epoch(float(given) if "." in given else int(given))
        else:
            time = from_datetime(datetime.fromisoformat(given))
    except (ValueError, OverflowError):
        raise InputError(f"time {given!r:.40} is neither ISO 8601 nor an epoch number") from None
    if not EARLIEST <= time <= LATEST:
        raise InputError(f"time {given!r:.40} is outside the years 1700 to 9000")
    if not isinstance(given, str) and abs(given) < _SMALLEST_EPOCH:
        raise InputError(f"time {given} is too small for an epoch number; write a date as text")
    return time
