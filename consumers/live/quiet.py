"""When to close the bar of a symbol that has gone quiet.

A bar is due once the silence has lasted as long as the bar had left, plus a grace. Only the length
of the silence is read from the clock, so published history works like live data.
"""

import numpy as np

from monitor.engine.engine import Engine
from monitor.ticks import Tick
from monitor.times import SECOND


class QuietBars:
    def __init__(self, engine: Engine, grace: int) -> None:
        self._engine, self._grace = engine, grace
        self._ticks_seen = np.zeros(0, np.int64)
        self._deadlines = np.zeros(0)

    def markers(self, now: float) -> list[Tick]:
        """A closing marker for each bar newly due. Call it often: it also notices the ticks."""
        bars = self._engine.bars
        if added := len(bars) - len(self._deadlines):
            self._ticks_seen = np.append(self._ticks_seen, np.zeros(added, np.int64))
            self._deadlines = np.append(self._deadlines, np.full(added, np.inf))
        heard = np.flatnonzero(bars["ticks"] != self._ticks_seen)
        self._ticks_seen[heard] = bars["ticks"][heard]
        left = bars["end"][heard] - bars["time"][heard]
        self._deadlines[heard] = now + (left + self._grace) / SECOND
        due = np.flatnonzero((self._deadlines <= now) & bars["is_open"])
        self._deadlines[due] = np.inf
        return self._engine.closing_markers(due)
