"""Times in the usual ISO 8601 spelling, or as whole epoch numbers."""

import numpy as np
from numpy.typing import NDArray

from consumers.wire.plain.fields import Spans, Text
from monitor.compiling import cached, kernel
from monitor.times import DAY, EARLIEST, HOUR, MILLISECOND, MINUTE, SECOND

NO_TIME = EARLIEST - 1

_QUOTE, _ZERO, _POINT, _PLUS, _MINUS, _COLON, _SPACE, _T, _Z = b'"0.+-: TZ'
_SHORTEST = len("2026-01-05T14:31:02Z")
_OFFSET = len("+01:00")
_FIRST_YEAR = 1700
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", "3000-02", dtype="datetime64[M]")
_FIRST_DAYS = _MONTHS.astype("datetime64[D]").astype(np.int64)


def times_at(text: bytes, spans: Spans) -> NDArray[np.int64]:
    """`NO_TIME` for any other spelling.

    >>> times_at(b' "1970-01-01 01:00:02.5+01:00"100000000', np.array([[1, 30], [30, 39]])).tolist()
    [2500000, 100000000000000]
    """
    times = np.full(len(spans), NO_TIME)
    _read_all(np.frombuffer(text, np.uint8), np.ascontiguousarray(spans), _FIRST_DAYS, times)
    return times


@cached
@kernel
def _read_all(
    text: Text, spans: Spans, first_days: NDArray[np.int64], times: NDArray[np.int64]
) -> None:
    for place in range(len(times)):
        value = text[spans[place, 0] : spans[place, 1]]
        if len(value) >= _SHORTEST + 2 and value[0] == _QUOTE:
            times[place] = _read(value[1:-1], first_days)
        elif 9 <= len(value) <= 19:
            times[place] = _epoch(value)


@kernel
def _epoch(text: Text) -> int:
    """The digits tell the unit. Nanoseconds are rounded up, as `from_epoch` does it."""
    digits = len(text)
    stop = digits - 3 if digits >= 18 else digits
    whole = _number(text, 0, stop)
    rest = _number(text, stop, digits)
    if min(whole, rest) < 0:
        return NO_TIME
    return whole * (SECOND if digits < 12 else MILLISECOND if digits < 15 else 1) + (rest > 0)


@kernel
def _read(text: Text, first_days: NDArray[np.int64]) -> int:
    day = _day(text, first_days)
    clock = _clock(text, 11)
    second = _number(text, 17, 19)
    if day == NO_TIME or text[10] not in (_T, _SPACE) or text[16] != _COLON:
        return NO_TIME
    zone = len(text) - (1 if text[-1] == _Z else _OFFSET)
    offset = 0 if text[-1] == _Z else _clock(text, zone + 1)
    fraction = _fraction(text, 19, zone)
    if min(clock, second, offset, fraction) < 0 or second > 59:
        return NO_TIME
    if text[zone] not in (_Z, _PLUS, _MINUS) or (text[zone] == _Z) != (text[-1] == _Z):
        return NO_TIME
    return day + clock + second * SECOND + fraction + (offset if text[zone] == _MINUS else -offset)


@kernel
def _day(text: Text, first_days: NDArray[np.int64]) -> int:
    year = _number(text, 0, 4)
    month = _number(text, 5, 7)
    day = _number(text, 8, 10)
    place = 12 * (year - _FIRST_YEAR) + month - 1
    is_month = 1 <= month <= 12 and 0 <= place < len(first_days) - 1
    if not (is_month and text[4] == text[7] == _MINUS):
        return NO_TIME
    days = first_days[place] + day - 1
    return int(days * DAY) if first_days[place] <= days < first_days[place + 1] else NO_TIME


@kernel
def _clock(text: Text, start: int) -> int:
    """Of `HH:MM`. Like the two below, it is negative for anything else."""
    hour, minute = _number(text, start, start + 2), _number(text, start + 3, start + 5)
    is_clock = 0 <= hour < 24 and 0 <= minute < 60 and text[start + 2] == _COLON
    return hour * HOUR + minute * MINUTE if is_clock else -1


@kernel
def _fraction(text: Text, start: int, stop: int) -> int:
    """In whole microseconds, of nothing, or of a point and up to nine digits."""
    digits = stop - start - 1
    if start == stop:
        return 0
    if not (1 <= digits <= 9 and text[start] == _POINT):
        return -1
    nanoseconds = _number(text, start + 1, stop)
    for _ in range(9 - digits):
        nanoseconds *= 10
    return nanoseconds // 1000


@kernel
def _number(text: Text, start: int, stop: int) -> int:
    number = 0
    for place in range(start, stop):
        digit = np.int64(text[place]) - _ZERO
        if not 0 <= digit <= 9:
            return -1
        number = 10 * number + int(digit)
    return number
