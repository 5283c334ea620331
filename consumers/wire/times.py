"""The `time` of a record."""

from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo

from monitor.errors import InputError
from monitor.times import EARLIEST, HOUR, LATEST, NO_TIME, from_datetime, from_epoch

SMALLEST_EPOCH = 1e8  # March 1973. A smaller number is more likely 20260105, or a row's number.


def zone_named(name: str | None) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        advice = "pass a name like America/New_York"
        raise InputError(f"timezone {name!r:.80} is unknown; {advice}") from None


def time_of(given: str | float, zone: tzinfo | None = None, arrived: int = NO_TIME) -> int:
    """From ISO 8601 text or an epoch number, which may be text too.

    `zone` is that of a time with no offset. A bare date names a day, so no zone moves it.
    """
    try:
        if not isinstance(given, str):
            times = [from_epoch(given)]
        elif len(given) > len("20260105") and given.replace(".", "", 1).isdigit():
            times = [from_epoch(float(given) if "." in given else int(given))]
        else:
            has_clock = len(given) > len("2026-01-05")
            times = _readings(datetime.fromisoformat(given), zone if has_clock else None)
    except (ValueError, OverflowError):
        raise InputError(f"time {given!r:.40} is neither ISO 8601 nor an epoch number") from None
    time = min(times, key=lambda time: abs(time - arrived))
    if times[0] > times[-1] or (times[0] < times[-1] and abs(time - arrived) > HOUR // 2):
        raise InputError(
            f"time {given!r:.40} is in a change of the clocks in {zone}; add its offset"
        )
    if not EARLIEST <= time <= LATEST:
        raise InputError(f"time {given!r:.40} is outside the years 1700 to 9000")
    if not isinstance(given, str) and abs(given) < SMALLEST_EPOCH:
        raise InputError(f"time {given} is too small for an epoch number; write a date as text")
    return time


def _readings(moment: datetime, zone: tzinfo | None) -> list[int]:
    """Two that differ in the hour that comes twice, and in reverse order in the one left out."""
    if zone is None or moment.tzinfo:
        return [from_datetime(moment)]
    return [from_datetime(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1)]
