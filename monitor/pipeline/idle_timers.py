"""When to close the bar or the day of a symbol that has gone quiet, and when to call it stale.

Each is due once the silence has lasted as long as it lay ahead of the last tick, plus a grace.
Mostly only the length of the silence is read from the clock, so published history works like live
data. A repeated tick ends no silence.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Records
from monitor.engine.arrivals import FINAL_AFTER
from monitor.engine.engine import Engine
from monitor.engine.table import Slots
from monitor.pipeline.timings import Timings
from monitor.tick_kinds import CLOSE, DAY_END, SILENCE
from monitor.ticks import Tick
from monitor.times import MINUTE, NO_TIME

_TIMER = np.dtype([("count", "i8"), ("since", "f8"), ("is_marked", "?")])
"""`count` is of the series' ticks, when the timer last began."""
_COUNTS = {CLOSE: "advanced_at", DAY_END: "advanced_at", SILENCE: "news_at"}
_BARS_TO_GO_LIVE = 5


class IdleTimers:
    def __init__(self, engine: Engine, timings: Timings) -> None:
        self._engine = engine
        self._grace = timings.grace
        self._interval = engine.settings.bar
        self._lateness = timings.lateness(self._interval)
        self._timers = {kind: np.zeros(0, _TIMER) for kind in _COUNTS}
        self._waiting_from = -np.inf

    def resume(self, now: int) -> None:
        """Call once the series are restored. Their silence goes on, but open bars wait anew."""
        self._listen(now)
        arrived = self._engine.bars["arrived"]
        since = np.where(arrived == NO_TIME, now, np.minimum(arrived, now))
        self._timers[SILENCE]["since"] = self._timers[DAY_END]["since"] = since
        self.wait_anew(now)

    def wait_anew(self, now: int) -> None:
        """Count no silence so far against an open bar, and forget markers that were not sent."""
        self._waiting_from = now
        for timers in self._timers.values():
            timers["is_marked"] = False

    def markers(self, now: int) -> list[Tick]:
        """A marker for each series newly due. Call it often: it also notices the ticks."""
        self._listen(now)
        if now - self._grace < self._waiting_from:
            return []
        markers = []
        rules = {CLOSE: self._is_bar_over, DAY_END: self._is_day_over, SILENCE: self._is_stale}
        for kind, is_due in rules.items():
            timers = self._timers[kind]
            due = np.flatnonzero(is_due(now - self._grace) & ~timers["is_marked"])
            timers["is_marked"][due] = True
            markers += self._engine.markers(due, kind)
        return markers

    def _is_bar_over(self, moment: int) -> NDArray[np.bool_]:
        bars = self._engine.bars
        waited = moment - np.maximum(self._timers[CLOSE]["since"], self._waiting_from)
        left = bars["end"] - bars["time"]
        left[(left == 0) & (bars["final_candles"] < 0) & self._is_delayed(bars)] = self._interval
        is_over = bars["is_open"] & (waited >= left) & (bars["time"] <= moment)
        return np.asarray(is_over & ~may_be_updated(self._engine, moment))

    def _is_day_over(self, moment: int) -> NDArray[np.bool_]:
        """A bar that ends by then is closed first."""
        bars = self._engine.bars
        is_over = (bars["day_end"] != NO_TIME) & (bars["day_end"] <= moment)
        is_over &= ~bars["is_open"] | (bars["day_end"] < bars["end"])
        if len(slots := np.flatnonzero(is_over)):
            since = self._timers[DAY_END]["since"][slots]
            is_over[slots] = day_due_at(self._engine, slots, since, self._lateness) <= moment
        return np.asarray(is_over)

    def _is_delayed(self, bars: Records) -> NDArray[np.bool_]:
        """The clock does not say when such a feed's candle ends."""
        lag = bars["arrived"].astype(float) - bars["end"]
        return np.asarray((lag >= self._interval) & (lag < self._lateness))

    def _is_stale(self, moment: int) -> NDArray[np.bool_]:
        bars = self._engine.bars
        silent = moment - self._timers[SILENCE]["since"]
        last = bars["time"].astype(float)
        is_overdue = silent >= bars["stale_at"] - last
        # After a backfill up to the last close, the feed is due at the open, by the clock.
        is_backfill = bars["arrived"] - last > self._lateness
        is_patient = silent < max(_BARS_TO_GO_LIVE * self._interval, MINUTE)
        is_overdue |= is_backfill & (bars["stale_at"] <= moment) & ~is_patient
        return np.asarray(is_overdue & ~bars["is_stale"])

    def _listen(self, now: int) -> None:
        for kind, field in _COUNTS.items():
            counts = self._engine.bars[field]
            if kind == DAY_END:  # A straggler can begin a day, though it moves no time on.
                counts = counts + self._engine.bars["date"]
            if added := len(counts) - len(self._timers[kind]):
                new = np.array([(0, now, False)] * added, _TIMER)
                self._timers[kind] = np.append(self._timers[kind], new)
            timers = self._timers[kind]
            ticked = np.flatnonzero(counts != timers["count"])
            timers[ticked] = 0, now, False
            timers["count"][ticked] = counts[ticked]


def day_due_at(engine: Engine, slots: Slots, since: Records, lateness: int) -> Records:
    """When these series' days are over, if the silence that began at `since` goes on."""
    bars = engine.bars[slots]
    end = np.where(bars["time"] == bars["end"], engine.days_over_at(slots), bars["day_end"])
    is_dated = bars["end"] == bars["dated_end"]
    due = since + np.where(is_dated, 0, end - bars["time"])
    # A backfill of today says nothing of the feed's delay.
    due = np.where(since < end, np.minimum(due, end + lateness), due)
    # A lone tick at midnight may be a date's close, or the first of a day's many.
    return np.where(is_dated & (bars["ticks"] == 1), np.inf, due)


def may_be_updated(engine: Engine, now: int) -> NDArray[np.bool_]:
    """Which open bars may be candles that are still running, stamped with their opening time."""
    bars = engine.bars
    is_running = bars["is_open"] & (now < bars["end"] + engine.settings.bar)
    is_running &= (bars["arrived"] != NO_TIME) & (bars["final_candles"] < FINAL_AFTER)
    # A late update of the last candle has opened this bar, whose own candle is yet to come.
    is_awaited = (bars["time"] == bars["previous_end"] + 1) & (bars["time"] > bars["trusted_time"])
    is_running &= (bars["time"] == bars["end"]) | is_awaited
    if len(unknown := np.flatnonzero(is_running & (bars["final_candles"] >= 0))):
        # An open candle begins near the last close. A large move is not kept waiting on a guess.
        var = engine.standing(unknown)["var"][:, 0]
        is_running[unknown] = ~(np.abs(bars["log_return"][unknown]) > var)
    return np.asarray(is_running)


def is_complete(engine: Engine, now: int) -> NDArray[np.bool_]:
    """Which open bars can gain no more: they came whole, as one tick at their end."""
    bars = engine.bars
    is_whole = (bars["first_time"] == bars["end"]) & (bars["advanced_at"] == bars["ticks"])
    return np.asarray(bars["is_open"] & is_whole & ~may_be_updated(engine, now))
