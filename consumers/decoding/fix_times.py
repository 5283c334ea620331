"""FIX's dates and times, which are all in UTC."""

import functools
import re
from datetime import UTC, datetime

from consumers.decoding.interface import Messages
from monitor.errors import InputError
from monitor.times import DAY, EARLIEST, HOUR, LATEST, MILLISECOND, MINUTE, SECOND, from_datetime

_CLOCK = re.compile(rb"([01][0-9]|2[0-3]):([0-5][0-9]):([0-5][0-9]|60)(?:\.([0-9]{1,12}))?Z?")
_MOST_AHEAD = HOUR
"""Of its message. A venue's clocks differ a little, while a snapshot's last trade may be old."""


def timestamp_of(text: bytes) -> int:
    """
    >>> timestamp_of(b"19700102-00:00:01.5")
    86401500000
    """
    date, _, clock = text.partition(b"-")
    return _midnight_of(date[:40]) + _clock_of(clock)


def entry_time_of(date: bytes | None, clock: bytes | None, sent: bytes | None) -> int:
    """From MDEntryDate (272), MDEntryTime (273) and the time of the message.

    >>> entry_time_of(None, b"23:59:59", b"19700102-00:00:01") == DAY - SECOND
    True
    """
    if clock and b"-" in clock:
        return timestamp_of(clock)
    if clock and date:
        return _midnight_of(date[:40]) + _clock_of(clock)
    if not sent:
        raise InputError('no time in tags 272 and 273, 60 or 52; set `time`, say to "@timestamp"')
    if not clock:
        return timestamp_of(sent)
    latest = timestamp_of(sent) + _MOST_AHEAD
    return latest - (latest - _clock_of(clock)) % DAY


def record_time_of(messages: Messages, place: int) -> int | None:
    """That of the Kafka record around a message."""
    time = messages.timestamps[place] * MILLISECOND if messages.timestamps else 0
    return time if 0 < time <= LATEST else None


@functools.lru_cache(64)
def _midnight_of(date: bytes) -> int:
    try:
        if len(date) == len("20260105") and date.isdigit():
            day = datetime(int(date[:4]), int(date[4:6]), int(date[6:]), tzinfo=UTC)
            if EARLIEST + DAY <= (midnight := from_datetime(day)) <= LATEST - 2 * DAY:
                return midnight
    except ValueError:
        pass
    raise InputError(f"date {date.decode(errors='replace')!r} is not like 20260105")


def _clock_of(text: bytes) -> int:
    if not (clock := _CLOCK.fullmatch(text)):
        raise InputError(f"time {text[:40].decode(errors='replace')!r} is not like 14:30:00.250")
    hour, minute, second, fraction = clock.groups(b"")
    # Rounding up keeps the tick in its own bar.
    microseconds = -(-int(fraction.ljust(12, b"0")) // 1_000_000)
    return int(hour) * HOUR + int(minute) * MINUTE + int(second) * SECOND + microseconds
