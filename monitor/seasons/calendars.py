"""Session tables from the `exchange-calendars` package.

Every table runs from 1990 to 2050. Where the package knows no holidays, it has the usual weeks.
"""

import difflib
import functools
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.seasons.sessions import DAY_END, SESSION
from monitor.seasons.usual_weeks import usual_schedule
from monitor.times import DAY, EPOCH

# Fixed, since the package's own default range moves with today's date.
FIRST_DAY = date(1990, 1, 1)
LAST_DAY = date(2050, 12, 31)
_ONE_DAY = timedelta(days=1)
_NEIGHBOURS = 21  # A close is early if it is before the median of this many days around it.


class Calendar(NamedTuple):
    name: str
    sessions: NDArray[np.void]
    day_length: int
    """How long the market is open on a usual day."""
    first_known: date
    last_known: date
    """The days between which its holidays are known."""
    closes: NDArray[np.void]
    """A `DAY_END` for each trading day."""

    @property
    def known_times(self) -> range:
        return range(_midnight(self.first_known), _midnight(self.last_known + _ONE_DAY))

    def warning_at(self, time: int) -> str | None:
        """What is assumed of the market at this time, unless its holidays are known."""
        if time in self.known_times:
            return None
        is_after = time >= self.known_times.stop
        bound = f"after {self.last_known}" if is_after else f"before {self.first_known}"
        unknown = f"the holidays of {self.name} are unknown {bound}"
        if (self.last_known == LAST_DAY) if is_after else (self.first_known == FIRST_DAY):
            return f"{unknown}, and so are its hours: the market counts as always open"
        advice = "; upgrade exchange-calendars once it has them" * is_after
        return f"{unknown}, so its usual weekly sessions are assumed{advice}"


@functools.cache
def load_calendar(name: str) -> Calendar:
    """Blocks for a second or two."""
    kind = _calendar_type(name)
    first, last = _known_days(kind)
    calendar = kind(start=first, end=last)
    days = calendar.schedule
    winter = int(_utc_offsets(days, calendar.tz)[-365:].min())
    known = _sessions_of(days, calendar.tz, winter)
    guessed = (
        usual_schedule(calendar, FIRST_DAY, first - _ONE_DAY),
        usual_schedule(calendar, last + _ONE_DAY, LAST_DAY),
    )
    parts = [_sessions_of(part, calendar.tz, winter) for part in guessed if part is not None]
    sessions = np.concatenate([known, *parts])
    sessions = sessions[np.argsort(sessions["open"])]
    lengths = sessions["close"] - sessions["open"]
    sessions["open_before"] = np.cumsum(lengths) - lengths
    sessions["since"][1:] = (sessions["close"][:-1] + sessions["open"][1:]) // 2
    day_length = int((known["close"] - known["open"]).sum()) // len(days)
    closes = np.concatenate([_closes_of(part) for part in (days, *guessed) if part is not None])
    closes = closes[np.argsort(closes["date"])]
    return Calendar(name, sessions, min(day_length, DAY), first, last, closes)


def holidays_known_until(name: str) -> date | None:
    """The last day whose holidays a calendar knows. None if it has no end before 2050.

    >>> holidays_known_until("XNYS") is None
    True
    """
    _, last = _known_days(_calendar_type(name))
    return last if last.year < LAST_DAY.year else None


def _calendar_type(name: str) -> Any:
    import exchange_calendars  # It brings pandas, which nothing else here needs.

    names = exchange_calendars.get_calendar_names()
    if name not in names:
        similar = difflib.get_close_matches(name.upper(), names, 3) or ["XNYS", "XLON", "24/7"]
        raise InputError(f"there is no calendar {name!r}; try {', '.join(similar)}")
    return type(exchange_calendars.get_calendar(name, start=None, end=None))


def _known_days(kind: Any) -> tuple[date, date]:
    first = kind.bound_min()
    last = kind.bound_max()
    return (
        max(FIRST_DAY, first.date()) if first else FIRST_DAY,
        min(LAST_DAY, last.date()) if last else LAST_DAY,
    )


def _sessions_of(days: Any, zone: Any, winter: int) -> NDArray[np.void]:
    """`winter` is the zone's offset from UTC without summer time."""
    closes = _microseconds(days["close"])
    offsets = _utc_offsets(days, zone)
    local_closes = closes + offsets - _microseconds(days.index)
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(local_closes, _NEIGHBOURS // 2, mode="reflect"), _NEIGHBOURS
    )
    whole = np.zeros(len(days), SESSION)
    whole["open"] = _microseconds(days["open"])
    whole["close"] = closes
    whole["summer"] = offsets - winter
    whole["early"] = np.maximum(np.median(around, axis=1) - local_closes, 0)
    return _split_at_breaks(whole, days)


def _closes_of(days: Any) -> NDArray[np.void]:
    closes = np.zeros(len(days), DAY_END)
    closes["date"] = _microseconds(days.index) // DAY
    closes["end"] = _microseconds(days["close"])
    return closes


def _utc_offsets(days: Any, zone: Any) -> NDArray[np.int64]:
    local = days["open"].dt.tz_convert(zone).dt.tz_localize(None)
    return _microseconds(local) - _microseconds(days["open"])


def _split_at_breaks(whole: NDArray[np.void], days: Any) -> NDArray[np.void]:
    starts = _microseconds(days["break_start"])
    ends = _microseconds(days["break_end"])
    has_break = (whole["open"] < starts) & (starts < ends) & (ends < whole["close"])
    mornings = whole[has_break]
    mornings["close"] = starts[has_break]
    mornings["early"] = 0
    whole["open"][has_break] = ends[has_break]
    return np.concatenate([mornings, whole])


def _microseconds(times: Any) -> NDArray[np.int64]:
    return np.asarray(times.to_numpy("datetime64[us]")).view(np.int64)


def _midnight(day: date) -> int:
    return (day - EPOCH.date()).days * DAY
