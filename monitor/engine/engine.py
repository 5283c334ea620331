"""The engine: many series, each with a state of fixed size, advanced a batch of ticks at a time."""

import math
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.events import EVENT, MOST_PER_TICK
from monitor.alerts.kinds import BLOCK, REGIME
from monitor.alerts.regime import RegimeWatch
from monitor.alerts.stale import NEVER
from monitor.compiling import Record, Records
from monitor.engine import bars, layout
from monitor.engine.columns import Columns, forecast_columns, rolling_columns
from monitor.engine.loop import loop_for
from monitor.engine.market import CONTEXT, Market
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.models.registry import load_model
from monitor.settings import EngineSettings
from monitor.tick_kinds import ADAPT, CLOSE
from monitor.ticks import Tick, Ticks

Slots = NDArray[np.intp]


class SeriesState(NamedTuple):
    bar: bytes
    learned: bytes | None
    """None if it is as it was last saved, or if nothing has been learned yet."""


class Outlook(NamedTuple):
    """What a simulation of one series starts from."""

    learned: Record
    """A copy."""
    closed_to: int
    sessions: Records
    day_length: int
    is_seasonal: bool


class Engine:
    """Its output depends on the ticks, their order and the settings, and on nothing else."""

    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self.symbols: list[str] = []
        self._slots: dict[str, int] = {}
        self.model = model = load_model(settings.compiled_model)
        self._setup = layout.setup_of(settings, model)
        self.blank = np.zeros(1, bars.BAR), layout.unlearned(model)
        """The two parts of a new series' state, each in an array of one."""
        bars.start(self.blank[0][0])
        if settings.warm_start and settings.warm_start.suits(settings.model):
            settings.warm_start.put_into(self.blank[1][0]["model"], model)
        self._market = Market(settings)
        self._regimes: dict[int, RegimeWatch] = {}
        self._bars = np.zeros(0, bars.BAR)
        self._learned = np.zeros(0, self.blank[1].dtype)
        self._contexts = np.zeros(0, CONTEXT)
        self._changed = np.zeros(0, np.uint8)

    def advance(self, ticks: Ticks) -> Output:
        """Take valid ticks and markers. The first call for a model may block to compile it."""
        self._require_room_for(ticks.symbols)
        slots = np.array([self._slot(symbol) for symbol in ticks.symbols], np.int32)
        rows = np.empty(len(ticks), layout.CLOSED_BAR)
        events = np.empty(len(ticks) * MOST_PER_TICK, EVENT)
        written = np.zeros(1, layout.WRITTEN)[0]
        # One type of array, or numba would compile the loop again for each.
        columns = [np.require(c, None, ("C", "W")) for c in (ticks.time, ticks.value, ticks.kind)]
        given = self._setup, self._market.sessions, self._market.actions
        state = self._bars, self._learned, self._contexts, self._changed
        loop = loop_for(self.settings.compiled_model)
        arguments = (slots := slots[ticks.symbol]), *columns, *given, *state, rows, events, written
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

    @property
    def bars(self) -> NDArray[np.void]:
        """Every series' current bar, by slot. For reading."""
        return self._bars[: len(self.symbols)]

    def unknown(self, symbols: Sequence[str]) -> list[str]:
        return [symbol for symbol in symbols if symbol not in self._slots]

    def slot_of(self, symbol: str) -> int:
        return self._slots[symbol]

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
        forecasts = self._learned["series"]["standing"][slots]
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
        current, learned, levels = self._bars[slots], self._learned["series"], self.settings.levels
        models = self._learned["model"]
        names = [self.symbols[slot] for slot in slots.tolist()]
        calendars = map(self._market.calendar_of, names)
        return {
            "time": current["time"],
            "symbol": np.array(names, object),
            "price": current["price"],
            "move": np.where(current["is_open"], current["move"], math.nan),
            **forecast_columns(self.standing(slots), levels),
            **rolling_columns(learned["rolling"]["counts"][slots], levels),
            "bars": learned["bars"][slots],
            "ticks": current["ticks"],
            "late": current["late"],
            "stale": current["is_stale"],
            "model": np.array([self._describe(models[slot]) for slot in slots], object),
            **(
                {"calendar": np.array(list(calendars), object)}
                if len(self._market.sessions)
                else {}
            ),
        }

    def take_changes(self) -> dict[str, SeriesState]:
        """The state of each series that has changed since the last call."""
        changes = {
            self.symbols[slot]: self.state_of(
                self.symbols[slot], whole=bool(self._changed[slot] & layout.LEARNED_CHANGED)
            )
            for slot in np.flatnonzero(self._changed).tolist()
        }
        self._changed[:] = 0
        return changes

    def state_of(self, symbol: str, *, whole: bool = True) -> SeriesState:
        slot = self._slots[symbol]
        if whole and slot in self._regimes:
            self._regimes[slot].save(self._learned[slot]["series"]["regime"])
        learned = _bytes_of(self._learned, slot).tobytes() if whole else None
        return SeriesState(_bytes_of(self._bars, slot).tobytes(), learned)

    def restore(self, symbol: str, state: SeriesState, *, is_changed: bool = False) -> None:
        """For a series that this engine has not seen."""
        slot = self._slot(symbol)
        _bytes_of(self._bars, slot)[:] = np.frombuffer(state.bar, np.uint8)
        if state.learned is not None:
            _bytes_of(self._learned, slot)[:] = np.frombuffer(state.learned, np.uint8)
        self._changed[slot] = is_changed * (layout.BAR_CHANGED | layout.LEARNED_CHANGED)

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
        return int(self.model.failed_refits(models).sum())

    def _require_room_for(self, symbols: Sequence[str]) -> None:
        room = self.settings.max_symbols - len(self.symbols)
        if len(symbols) > room and len(self.unknown(symbols)) > max(room, 0):
            limit = self.settings.max_symbols
            raise InputError(f"there are more than {limit:,} symbols; raise --max-symbols")

    def _describe(self, state: np.void) -> dict[str, Any]:
        return {
            "name": self.settings.model,
            **self.model.describe(state),
        }

    def _slot(self, symbol: str) -> int:
        if (slot := self._slots.get(symbol)) is not None:
            return slot
        slot = self._slots[symbol] = len(self.symbols)
        if slot == len(self._bars):
            tables = self._bars, self._learned, self._contexts, self._changed
            self._bars, self._learned, self._contexts, self._changed = map(_grown, tables)
        self.symbols.append(symbol)
        self._market.describe(symbol, self._contexts[slot])
        for table, blank in zip((self._bars, self._learned), self.blank, strict=True):
            _bytes_of(table, slot)[:] = _bytes_of(blank, 0)
        if self.model.stagger:
            self.model.stagger(self._learned[slot]["model"], zlib.crc32(symbol.encode()))
        return slot


def _grown(records: NDArray[Any]) -> NDArray[Any]:
    larger = np.zeros(max(4, 2 * len(records)), records.dtype)
    larger.view(np.uint8)[: records.nbytes] = records.view(np.uint8)
    return larger


def _bytes_of(records: NDArray[np.void], slot: int) -> NDArray[np.uint8]:
    """A view. NumPy copies a nested record field by field, which is far slower."""
    return np.frombuffer(records, np.uint8, records.itemsize, slot * records.itemsize)
