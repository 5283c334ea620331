"""Which of an engine's bars each portfolio needs."""

from collections.abc import Iterator

import numpy as np

from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.engine.table import Slots
from monitor.portfolios.inputs import CLOSED, MEMBER_BAR, Bars
from monitor.times import DAY, NO_TIME


class Router:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._places = {one.name: one.places for one in engine.settings.portfolios}
        self._members = {name: np.zeros(0, np.int64) for name in self._places}
        """By portfolio and slot: the member's place, or -1."""
        self._routed_ticks = np.zeros(0, np.int64)
        """By slot: the count of ticks when its open bar was last passed on."""
        self.arrived = NO_TIME
        """When the latest batch of ticks began to arrive."""

    def closed_bars(self, output: Output) -> list[Bars]:
        rows = output.rows
        if not (self._places and len(rows)):
            return []
        return list(self._split(rows["slot"], rows["time"], rows, CLOSED))

    def open_bars(self) -> list[Bars]:
        """Those that have changed since the last call."""
        if not self._places:
            return []
        self._meet_new_symbols()
        bars = self._engine.bars
        slots = np.flatnonzero(bars["is_open"] & (bars["ticks"] != self._routed_ticks))
        self._routed_ticks[slots] = bars["ticks"][slots]
        return list(self._split(slots, bars["end"][slots], bars[slots], self._routed_ticks[slots]))

    def _split(self, slots: Slots, ends: Records, bars: Records, ticks: Records) -> Iterator[Bars]:
        self._meet_new_symbols()
        whole = np.empty(len(slots), MEMBER_BAR)
        whole["end"] = ends
        whole["price"] = bars["price"]
        whole["log_return"] = bars["log_return"]
        whole["split"] = bars["split"]
        whole["ticks"] = ticks
        is_dated = (whole["ticks"] == CLOSED) & (bars["date"] == ends // DAY)
        is_dated &= self._engine.settings.bar == DAY
        for name, members in self._members.items():
            whole["member"] = members[slots]
            if len(wanted := whole[whole["member"] >= 0]):
                dated_to = ends[is_dated & (whole["member"] >= 0)].max(initial=NO_TIME)
                yield Bars(name, wanted, self.arrived, int(dated_to))

    def _meet_new_symbols(self) -> None:
        if new := self._engine.symbols[len(self._routed_ticks) :]:
            self._routed_ticks = np.append(self._routed_ticks, [0] * len(new))
            for name, places in self._places.items():
                found = [places.get(symbol, -1) for symbol in new]
                self._members[name] = np.append(self._members[name], found)
