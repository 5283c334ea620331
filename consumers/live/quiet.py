"""When to close the bar of a symbol that has gone quiet, and when to call its feed stale.

Either is due once the silence has lasted as long as it lay ahead of the last tick, plus a grace.
Only the length of the silence is read from the clock, so published history works like live data.
"""

from collections.abc import Sequence

import numpy as np

from monitor.backtests.arrays import Floats
from monitor.engine.engine import Engine
from monitor.engine.table import Slots
from monitor.tick_kinds import CLOSE, SILENCE
from monitor.ticks import Tick
from monitor.times import SECOND

_WATCH = np.dtype([("ticks", "i8"), ("heard", "f8"), ("waiting_from", "f8"), ("marked", "u1")])
"""`marked` has a bit for each kind of marker given since the last tick."""


class QuietBars:
    """Times are seconds on any clock that the caller keeps to."""

    def __init__(self, engine: Engine, grace: int) -> None:
        self._engine, self._grace = engine, grace
        self._watches = np.zeros(0, _WATCH)

    def resume(self, now: float, silences: Sequence[float]) -> None:
        """Say how long each restored series has been silent. An open bar waits anew."""
        self._listen(now)
        self._watches["heard"] -= silences

    def wait_anew(self, now: float) -> None:
        """Count no silence so far against an open bar, and forget markers that were not sent."""
        self._watches["waiting_from"], self._watches["marked"] = now, 0

    def silences(self, now: float, slots: Slots) -> Floats:
        self._listen(now)
        return np.asarray(now - self._watches["heard"][slots])

    def markers(self, now: float) -> list[Tick]:
        """A marker for each series newly due. Call it often: it also notices the ticks."""
        self._listen(now)
        bars, watches = self._engine.bars, self._watches
        waited = (now - watches["waiting_from"]) * SECOND - self._grace
        silent = (now - watches["heard"]) * SECOND - self._grace
        last = bars["time"].astype(float)
        conditions = {
            CLOSE: bars["is_open"] & (waited >= bars["end"] - last),
            SILENCE: ~bars["is_stale"] & (waited >= 0) & (silent >= bars["stale_at"] - last),
        }
        markers = []
        for kind, holds in conditions.items():
            due = np.flatnonzero(holds & (watches["marked"] >> kind & 1 == 0))
            watches["marked"][due] |= 1 << kind
            markers += self._engine.markers(due, kind)
        return markers

    def _listen(self, now: float) -> None:
        ticks = self._engine.bars["ticks"]
        if added := len(ticks) - len(self._watches):
            self._watches = np.append(self._watches, np.array([(0, now, now, 0)] * added, _WATCH))
        heard = np.flatnonzero(ticks != self._watches["ticks"])
        self._watches[heard] = 0, now, now, 0
        self._watches["ticks"][heard] = ticks[heard]
