"""When each day ends: at `day_ends`, else at the calendar's close, else at midnight UTC.

A day covers (the last end, its end]. Outside its table's years it ends at midnight UTC.
"""

import functools
import zoneinfo
from datetime import datetime, timedelta
from typing import TypeAlias

import numpy as np

from monitor.compiling import Records, kernel
from monitor.seasons.calendars import FIRST_DAY, LAST_DAY, load_calendar
from monitor.seasons.sessions import DAY_END
from monitor.settings import DayEnd
from monitor.times import DAY, EPOCH, MICROSECOND, from_datetime

DayEnds: TypeAlias = Records
"""A table of `DAY_END`, in order."""

NO_DATE = -(2**31)

_LONGEST_WAIT = 31 * DAY  # A time so long before a table's first end is outside its years.


@functools.cache
def day_ends_of(calendar: str | None, setting: DayEnd | None) -> DayEnds:
    """With both, the calendar says which dates are trading days.

    >>> ends = day_ends_of(None, DayEnd(17 * 3_600_000_000, "America/New_York"))
    >>> [str(np.datetime64(int(end), "us")) for end in ends["end"][[0, 180]]]
    ['1990-01-01T22:00:00.000000', '1990-06-30T21:00:00.000000']
    """
    if setting is None:
        return load_calendar(calendar).closes if calendar else np.zeros(0, DAY_END)
    if calendar:
        dates = load_calendar(calendar).closes["date"].tolist()
    else:
        dates = range((FIRST_DAY - EPOCH.date()).days, (LAST_DAY - EPOCH.date()).days + 1)
    # A day that ends before noon lies mostly in the date before, and is named by that.
    day = 1 + (setting.since_midnight < DAY // 2)
    first = datetime(1970, 1, day, tzinfo=zoneinfo.ZoneInfo(setting.zone))
    first += setting.since_midnight * MICROSECOND
    return np.array([(date, from_datetime(first + timedelta(date))) for date in dates], DAY_END)


@kernel
def day_at(ends: DayEnds, time: int, after: int) -> tuple[int, int]:
    """The date and the end of the first day after the date `after` that has not ended by `time`."""
    place = _place_of(ends, time, after)
    if place < len(ends) and time > ends[0].end - _LONGEST_WAIT:
        return int(ends[place].date), int(ends[place].end)
    date = max((time - 1) // DAY, after + 1)
    return date, (date + 1) * DAY


@kernel
def end_of_date(ends: DayEnds, date: int) -> int:
    """Of the first trading day from this date on."""
    place = _place_of(ends, -(2**62), date - 1)
    return int(ends[place].end) if 0 < place < len(ends) else (date + 1) * DAY


@kernel
def days_between(ends: DayEnds, earlier: int, later: int) -> int:
    """The trading days after one date, up to another. 1 outside the table's years."""
    first = _place_of(ends, -(2**62), earlier)
    return max(_place_of(ends, -(2**62), later) - first, 1) if first else 1


@kernel
def _place_of(ends: DayEnds, time: int, after: int) -> int:
    low, high = 0, len(ends)
    while low < high:
        middle = (low + high) // 2
        is_over = ends[middle].end < time or ends[middle].date <= after
        low, high = (middle + 1, high) if is_over else (low, middle)
    return low
