"""Which feeds are steadily ahead of the clock or behind it.

A backfill is behind too, but it catches up. A feed with a wrong zone keeps the clock's own pace,
and one whose producer is overloaded falls further behind.
"""

import numpy as np
from numpy.typing import NDArray

from monitor.engine.engine import Engine
from monitor.pipeline.events import Cause
from monitor.pipeline.timings import Timings
from monitor.times import MINUTE, NO_TIME, SECOND

CAUSES: tuple[Cause, ...] = ("ahead", "delayed", "behind")
_ON_TIME = -1

_AHEAD_BY = 10 * SECOND
_DELAYED_BY = MINUTE
_STEADY_FOR = 10 * SECOND
_JITTER, _DRIFT = 2 * SECOND, 0.2
"""A lag is steady while it shrinks by less than the first, plus this share of the time passed."""
_MARGIN = 1.25
"""A trouble lasts until even so many times the lag would be none."""


class ClockLag:
    def __init__(self, engine: Engine, timings: Timings) -> None:
        self._engine = engine
        self._interval = engine.settings.bar
        self._lateness = timings.lateness(self._interval)
        self._seen_to = NO_TIME

    def has_news(self, is_troubled: bool) -> bool:
        """Whether a tick that bears on it has come since the last call."""
        arrived = self._engine.bars["arrived"]
        is_new = arrived > self._seen_to
        self._seen_to = int(arrived.max(initial=self._seen_to))
        if is_troubled or not is_new.any():
            return bool(is_new.any())
        has_anchor = self._engine.bars["lag_since"][:, 0] != NO_TIME
        return bool((is_new & (has_anchor | (self._causes(self.lags()) != _ON_TIME))).any())

    def lags(self) -> NDArray[np.float64]:
        """By slot: how old its latest tick was on arrival. NaN where that is not known."""
        bars = self._engine.bars
        lags = bars["arrived"].astype(float) - bars["time"]
        return np.where(bars["arrived"] == NO_TIME, np.nan, lags)

    def review(self, troubled: dict[str, Cause]) -> dict[str, Cause]:
        """The series that are in trouble, given those that were."""
        engine = self._engine
        lags = self.lags()
        causes = self._causes(lags)
        lasting = self._causes(lags * _MARGIN)
        found = {
            engine.symbols[slot]: CAUSES[causes[slot]]
            for slot in self._steady_among(causes != _ON_TIME).tolist()
        }
        for symbol, cause in troubled.items():
            if symbol in engine and cause in CAUSES:
                slot = engine.slot_of(symbol)
                if CAUSES.index(cause) in (causes[slot], lasting[slot]):
                    found[symbol] = cause
        return found

    def _steady_among(self, is_off: NDArray[np.bool_]) -> NDArray[np.intp]:
        bars = self._engine.bars
        latest = np.column_stack([bars["time"], bars["arrived"]])
        advanced, passed = (latest.astype(float) - bars["lag_since"]).T
        # A candle's time stands still while it is updated.
        allowed = _JITTER + _DRIFT * passed + self._interval * (bars["final_candles"] < 0)
        has_anchor = bars["lag_since"][:, 0] != NO_TIME
        gained = np.where(bars["time"] < bars["arrived"], advanced - passed, passed - advanced)
        is_steady = is_off & has_anchor & (gained <= allowed)
        moved = np.flatnonzero(~is_steady & (is_off | has_anchor))
        anchors = np.where(is_off[moved, None], latest[moved], NO_TIME)
        self._engine.set_in_bars(moved, "lag_since", anchors)
        return np.flatnonzero(is_steady & (passed >= _STEADY_FOR) & (advanced > 0))

    def _causes(self, lags: NDArray[np.float64]) -> NDArray[np.intp]:
        bars = self._engine.bars
        # An open candle may be stamped with its end.
        is_ahead = -lags > _AHEAD_BY + self._interval * (bars["time"] == bars["end"])
        is_delayed = lags > _DELAYED_BY + 2 * self._interval
        return np.select([is_ahead, lags > self._lateness, is_delayed], [0, 2, 1], _ON_TIME)
