"""When a silent feed is stale. Silence is counted in open time, and judged by the feed's habits.

With no calendar the market counts as always open, and nights and weekends are learned: a silence
is no news if one about as long has lately begun in the same quarter of an hour.
"""

from typing import TypeAlias

import numpy as np

from monitor.alerts.events import Sink, emit
from monitor.alerts.kinds import STALE
from monitor.compiling import Record, Records, kernel
from monitor.seasons.sessions import after_open_time, exchange_clock, open_time
from monitor.settings import LEARNED
from monitor.times import DAY, MINUTE, NEVER

_FEWEST_BARS = 5
_SHORTEST = MINUTE
_TIMES_USUAL = 12.0
_TIMES_LONGEST = 2.0
_MEMORY = 100
_DAILY_FADE = 0.95  # After four weekdays, the last weekend must still excuse a long one.
_QUARTER = 15 * MINUTE

HABITS = np.dtype(
    [
        ("silences", "<i8"),
        ("usual", "<f8"),  # The mean wait for a bar's first tick, beyond one bar.
        ("quarter", "<i8"),
        ("longest", "<f4", DAY // _QUARTER),
    ],
    align=True,
)

Habits: TypeAlias = Record


@kernel
def _patience(habits: Habits, bar_length: int) -> float:
    return float(
        max(_FEWEST_BARS * bar_length, _SHORTEST, bar_length + _TIMES_USUAL * habits.usual)
    )


@kernel
def learn(habits: Habits, sessions: Records, bar_length: int, begin: int, end: int) -> None:
    """Note the silence before a bar's first tick. `bar_length` is in open time."""
    silence = open_time(sessions, end) - open_time(sessions, begin)
    wait = min(max(silence - bar_length, 0), _patience(habits, bar_length))
    habits.silences += 1
    habits.usual += (wait - habits.usual) / min(habits.silences + 10, _MEMORY)
    quarter = exchange_clock(sessions, begin) // _QUARTER
    cell = quarter % len(habits.longest)
    fade = 1.0 if quarter == habits.quarter else _DAILY_FADE
    habits.longest[cell] = max(fade * habits.longest[cell], silence)
    habits.quarter = quarter


@kernel
def deadline(habits: Habits, sessions: Records, bar_length: int, setting: int, time: int) -> int:
    """When the feed is stale, if its tick at `time` stays the last."""
    if setting != LEARNED:
        return after_open_time(sessions, time, setting) if setting else NEVER
    longest = habits.longest[exchange_clock(sessions, time) // _QUARTER % len(habits.longest)]
    patience = max(_patience(habits, bar_length), _TIMES_LONGEST * longest)
    return after_open_time(sessions, time, int(patience))


@kernel
def fire(bar: Record, is_timeout: bool, sink: Sink) -> None:
    if not bar.is_stale and bar.stale_at != NEVER:
        bar.is_stale = True
        emit(sink, STALE, bar.time, bar.stale_at).is_timeout = is_timeout


@kernel
def end_silence(bar: Record, time: int, is_trusted: bool, sink: Sink) -> None:
    """A tick has come. In a replay no marker came before it, so the alert may fire only now."""
    if is_trusted and time > bar.stale_at:
        fire(bar, False, sink)
    if bar.is_stale:
        bar.is_stale = False
        emit(sink, STALE, bar.time, time).resolved = True
