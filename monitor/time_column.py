"""Many times in the usual ISO 8601 spelling at once, with no Python object for each."""

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import cached, kernel
from monitor.times import DAY, EARLIEST, HOUR, MINUTE, SECOND

Text = NDArray[np.uint8]

NO_TIME = EARLIEST - 1

_END, _ZERO, _POINT, _PLUS, _MINUS, _COLON, _SPACE, _T, _Z = b"\n0.+-: TZ"
_SHORTEST = len("2026-01-05T14:31:02Z")
_OFFSET = len("+01:00")
_FIRST_YEAR = 1700
_MONTHS = np.arange(f"{_FIRST_YEAR}-01", "3000-02", dtype="datetime64[M]")
_FIRST_DAYS = _MONTHS.astype("datetime64[D]").astype(np.int64)


def times_of(texts: list[str]) -> NDArray[np.int64]:
    """`NO_TIME` for any text that is not a date, a time to the second or finer, and a zone.

    >>> times = times_of(["1970-01-01T00:00:02.5Z", "1970-01-01 01:00:00+01:00", "1970-01-01"])
    >>> times.tolist() == [2_500_000, 0, NO_TIME]
    True
    """
    times, joined = np.full(len(texts), NO_TIME), "\n".join([*texts, ""]).encode(errors="replace")
    if joined.count(_END) == len(texts):
        _read_all(np.frombuffer(joined, np.uint8), _FIRST_DAYS, times)
    return times


@cached
@kernel
def _read_all(text: Text, first_days: NDArray[np.int64], times: NDArray[np.int64]) -> None:
    start = 0
    for place in range(len(times)):
        stop = start
        while text[stop] != _END:
            stop += 1
        if stop - start >= _SHORTEST:
            times[place] = _read(text[start:stop], first_days)
        start = stop + 1


@kernel
def _read(text: Text, first_days: NDArray[np.int64]) -> int:
    day, clock, second = _day(text, first_days), _clock(text, 11), _number(text, 17, 19)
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
    year, month, day = _number(text, 0, 4), _number(text, 5, 7), _number(text, 8, 10)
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
