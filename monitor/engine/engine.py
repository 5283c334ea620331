"""The engine: many series, each with a state of fixed size, advanced a batch of ticks at a time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.alerts.events import EVENT, MOST_PER_TICK
from monitor.alerts.kinds import BLOCK, REGIME
from monitor.alerts.regime import RegimeWatch
from monitor.alerts.stale import NEVER
from monitor.compiling import Record, Records
from monitor.engine import layout
from monitor.engine.columns import Columns, forecast_columns, rolling_columns
from monitor.engine.loop import loop_for
from monitor.engine.output import Output
from monitor.engine.table import SeriesTable, Slots
from monitor.settings import EngineSettings
from monitor.tick_kinds import ADAPT, CLOSE
from monitor.ticks import Tick, Ticks


class Outlook(NamedTuple):
    """What a simulation of one series starts from."""

    learned: Record
    """A copy."""
    closed_to: int
    sessions: Records
    day_length: int
    is_seasonal: bool


class Engine(SeriesTable):
    """Its output depends on the ticks, their order and the settings, and on nothing else."""

    def __init__(self, settings: EngineSettings) -> None:
        super().__init__(settings)
        self._setup = layout.setup_of(settings, self.model)

    def advance(self, ticks: Ticks) -> Output:
        """Take valid ticks and markers. The first call for a model may block to compile it."""
        slots = self._slots_for(ticks.symbols)[ticks.symbol]
        rows = np.empty(len(ticks), layout.CLOSED_BAR)
        events = np.empty(len(ticks) * MOST_PER_TICK, EVENT)
        written = np.zeros(1, layout.WRITTEN)[0]
        # One type of array, or numba would compile the loop again for each.
        columns = [np.require(c, None, ("C", "W")) for c in (ticks.time, ticks.value, ticks.kind)]
        given = self._setup, self._market.sessions, self._market.actions
        state = self._bars, self._learned, self._contexts, self._changed
        loop = loop_for(self.settings.compiled_model)
        arguments = slots, *columns, *given, *state, rows, events, written
        loop(*arguments)
        while self.model.refit and written["is_refitting"]:
            self.model.refit(self._learned[slots[written["ticks"]]]["model"])
            loop(*arguments)
        row_count, event_count, late, *_ = written.tolist()
        alerts = self._judge_blocks(events[:event_count])
        return Output(rows[:row_count], alerts, late, self.symbols, self.settings)

    def _judge_blocks(self, events: Records) -> Records:
        """Turn each block into a regime alert, or drop it. river cannot be called from a kernel."""
        places = np.flatnonzero(events["kind"] == BLOCK)
        blocks = events[["slot", "time", "ratio"]][places].tolist()
        for place, (slot, time, block) in zip(places.tolist(), blocks, strict=True):
            if slot not in self._regimes:
                self._regimes[slot] = RegimeWatch(self._learned[slot]["series"]["regime"])
            if change := self._regimes[slot].update(block, time):
                events[["kind", *change._fields]][place] = REGIME, *change
        return events[events["kind"] != BLOCK] if blocks else events

    def markers(self, slots: Slots, kind: int = CLOSE) -> list[Tick]:
        """Markers for these series' current bars. Another tick that comes first voids them."""
        ends, counts = self._bars["end"][slots].tolist(), self._bars["ticks"][slots].tolist()
        return [
            Tick(self.symbols[slot], end, count, kind)
            for slot, end, count in zip(slots.tolist(), ends, counts, strict=True)
        ]

    def final_markers(self) -> Ticks:
        """Markers that close every open bar, as the end of a file does."""
        markers = self.markers(np.flatnonzero(self.bars["is_open"]))
        return Ticks.of(sorted(markers, key=lambda marker: (marker.time, marker.symbol)))

    def finish(self) -> Output:
        return self.advance(self.final_markers())

    def standing(self, slots: Slots) -> Records:
        """The forecasts for these series' open bars, or else for the bars expected next."""
        forecasts = layout.taken(self._learned["series"]["standing"], slots)
        return layout.scale_forecasts(forecasts, self._bars["factor"][slots])

    def outlook(self, symbol: str) -> Outlook:
        slot = self._slots[symbol]
        bar, context = self._bars[slot], self._contexts[slot]
        return Outlook(
            self._learned[slot].copy(),
            int(bar["previous_end" if bar["is_open"] else "end"]),
            self._market.sessions[slice(*context["sessions"])],
            int(context["day_length"]),
            bool(self._setup["is_seasonal"]),
        )

    def status(self, symbols: Sequence[str]) -> Columns:
        """Where those of these series that have had a tick stand now."""
        slots = np.array([self._slots[symbol] for symbol in symbols], np.intp)
        slots = slots[self._bars["ticks"][slots] > 0]
        learned, counts = self.learned_status(slots)
        return self.live_status(slots) | learned | rolling_columns(counts, self.settings.levels)

    def live_status(self, slots: Slots) -> Columns:
        """What any tick may change."""
        current = self._bars
        return {
            "time": current["time"][slots],
            "symbol": np.array([self.symbols[slot] for slot in slots.tolist()], object),
            "price": current["price"][slots],
            "move": np.where(current["is_open"][slots], current["move"][slots], math.nan),
            **forecast_columns(self.standing(slots), self.settings.levels),
            "ticks": current["ticks"][slots],
            "late": current["late"][slots],
            "stale": current["is_stale"][slots],
        }

    def learned_status(self, slots: Slots) -> tuple[Columns, Records]:
        """What only a closed bar changes, and the counts behind the rolling statistics."""
        learned, models = self._learned["series"], self._learned["model"]
        name, describe = {"name": self.settings.model}, self.model.describe
        described = [name | describe(models[slot]) for slot in slots.tolist()]
        columns = {"bars": learned["bars"][slots], "model": np.array(described, object)}
        if len(self._market.sessions):
            calendars = [self._market.calendar_of(self.symbols[slot]) for slot in slots.tolist()]
            columns["calendar"] = np.array(calendars, object)
        return columns, layout.taken(learned["rolling"]["counts"], slots)

    def forget_silence(self, symbol: str) -> None:
        """The time since this series' last tick is no fault of its feed."""
        self._bars[self._slots[symbol]]["stale_at"] = NEVER

    def adapt_to_levels(self, symbols: Sequence[str]) -> None:
        """Forecast and count anew for series that were saved with other levels or window."""
        self.advance(Ticks.of(Tick(symbol, 0, 0.0, ADAPT) for symbol in symbols))

    def late_ticks(self) -> int:
        return int(self.bars["late"].sum())

    def failed_refits(self) -> int:
        models = self._learned["model"][: len(self.symbols)]
        return int(np.sum(self.model.failed_refits(models)))
