"""Session tables from the `exchange-calendars` package."""

import difflib
import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.seasons.sessions import SESSION
from monitor.times import DAY

# Fixed, since the package's own default range moves with today's date.
_FIRST_DAY = "1990-01-01"
_LAST_DAY = "2050-12-31"
_NEIGHBOURS = 21  # A close is early if it is before the median of this many days around it.


class Calendar(NamedTuple):
    sessions: NDArray[np.void]
    day_length: int
    """How long the market is open on a usual day."""


@functools.cache
def load_calendar(name: str) -> Calendar:
    """Blocks for a second or two."""
    calendar = _exchange_calendar(name)
    days = calendar.schedule
    opens = _microseconds(days["open"])
    closes = _microseconds(days["close"])
    offsets = _microseconds(days["open"].dt.tz_convert(calendar.tz).dt.tz_localize(None)) - opens
    local_closes = closes + offsets - _microseconds(days.index)
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(local_closes, _NEIGHBOURS // 2, mode="reflect"), _NEIGHBOURS
    )
    whole = np.zeros(len(days), SESSION)
    whole["open"] = opens
    whole["close"] = closes
    whole["summer"] = offsets - offsets[-365:].min()
    whole["early"] = np.maximum(np.median(around, axis=1) - local_closes, 0)
    sessions = _split_at_breaks(whole, days)
    lengths = sessions["close"] - sessions["open"]
    sessions["open_before"] = np.cumsum(lengths) - lengths
    sessions["since"][1:] = (sessions["close"][:-1] + sessions["open"][1:]) // 2
    return Calendar(sessions, min(int(lengths.sum()) // len(days), DAY))


def _exchange_calendar(name: str) -> Any:
    import exchange_calendars  # It brings pandas, which nothing else here needs.

    names = exchange_calendars.get_calendar_names()
    if name not in names:
        similar = difflib.get_close_matches(name.upper(), names, 3) or ["XNYS", "XLON", "24/7"]
        raise InputError(f"there is no calendar {name!r}; try {', '.join(similar)}")
    kind = type(exchange_calendars.get_calendar(name, start=None, end=None))
    first = max(_FIRST_DAY, str(kind.bound_min() or _FIRST_DAY)[:10])
    last = min(_LAST_DAY, str(kind.bound_max() or _LAST_DAY)[:10])
    return kind(start=first, end=last)


def _split_at_breaks(whole: NDArray[np.void], days: Any) -> NDArray[np.void]:
    starts = _microseconds(days["break_start"])
    ends = _microseconds(days["break_end"])
    has_break = (whole["open"] < starts) & (starts < ends) & (ends < whole["close"])
    mornings = whole[has_break]
    mornings["close"] = starts[has_break]
    mornings["early"] = 0
    whole["open"][has_break] = ends[has_break]
    sessions = np.concatenate([mornings, whole])
    return sessions[np.argsort(sessions["open"])]


def _microseconds(times: Any) -> NDArray[np.int64]:
    return np.asarray(times.to_numpy("datetime64[us]")).view(np.int64)
