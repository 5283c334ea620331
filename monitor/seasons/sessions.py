"""Exchange time, from a table of sessions. An empty table is a market that is always open."""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Records, kernel
from monitor.times import DAY, HOUR

SESSION = np.dtype(
    [
        ("since", "<i8"),  # Halfway from the last close: later times belong to this session.
        ("open", "<i8"),
        ("close", "<i8"),
        ("open_before", "<i8"),  # The length of all earlier sessions.
        ("summer", "<i8"),  # How far the exchange's clocks are put forward.
        ("early", "<i8"),  # How much sooner than usual it closes.
    ]
)
"""A day with a lunch break is two sessions."""
Sessions: TypeAlias = Records

DAY_END = np.dtype([("date", "<i8"), ("end", "<i8")])
"""A trading day, in days since 1970, and when it ends."""


@kernel
def usable(sessions: Sessions, time: int) -> int:
    """How many rows to use at this time: all of them, or outside the table's years none."""
    is_covered = len(sessions) > 0 and sessions[0].open <= time <= sessions[-1].close
    return len(sessions) if is_covered else 0


@kernel
def _session_at(sessions: Sessions, time: int) -> int:
    low, high = 0, len(sessions)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if sessions[middle].since < time else (low, middle)
    return low


@kernel
def exchange_clock(sessions: Sessions, time: int) -> int:
    """The time moved so that every open, and every close's last hour, has one time of day."""
    if not len(sessions):
        return time
    session = sessions[_session_at(sessions, time)]
    return int(time + session.summer + (session.early if time > session.close - HOUR else 0))


@kernel
def open_time(sessions: Sessions, time: int) -> int:
    """A clock that runs only while the market is open."""
    if not len(sessions):
        return time
    session = sessions[_session_at(sessions, time)]
    return int(session.open_before + min(max(time, session.open), session.close) - session.open)


@kernel
def after_open_time(sessions: Sessions, time: int, duration: int) -> int:
    """When the market will have been open for `duration` since `time`."""
    if not len(sessions):
        return time + duration
    target = open_time(sessions, time) + duration
    index = _session_at(sessions, time)
    while index + 1 < len(sessions) and sessions[index + 1].open_before < target:
        index += 1
    return int(sessions[index].open + target - sessions[index].open_before)


@kernel
def summer_time(sessions: Sessions, time: int) -> int:
    return int(sessions[_session_at(sessions, time)].summer) if len(sessions) else 0


@kernel
def start_of_date(sessions: Sessions, midnight: int) -> int:
    """When the exchange's day of this UTC date begins: before the session that closes in it."""
    if not usable(sessions, midnight):
        return midnight
    index = _session_at(sessions, midnight)
    return int(sessions[min(index + (sessions[index].close <= midnight), len(sessions) - 1)].since)


@kernel
def open_time_of_a_bar(interval: int, day_length: int) -> int:
    """Dividing first keeps it within 64 bits."""
    return interval if interval < DAY else int(interval / DAY * day_length)
