"""The engine: many series, each with a state of fixed size, advanced a batch of ticks at a time."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.events import EVENT, MOST_PER_TICK
from monitor.compiling import Record
from monitor.engine import bars, layout
from monitor.engine.columns import Columns, forecast_columns, rolling_columns
from monitor.engine.loop import loop_for
from monitor.engine.output import Output
from monitor.models.registry import load_model
from monitor.settings import EngineSettings, tail_of
from monitor.ticks import CLOSE, Tick, Ticks

Slots = NDArray[np.intp]


class SeriesState(NamedTuple):
    bar: bytes
    learned: bytes | None
    """None if it is as it was last saved, or if no bar has closed yet."""


class Engine:
    """Its output depends on the ticks, their order and the settings, and on nothing else."""

    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self.symbols: list[str] = []
        self._slots: dict[str, int] = {}
        model = load_model(settings.model)
        self._setup = _setup_of(settings)
        self._bars = np.zeros(0, bars.BAR)
        self._learned = np.zeros(0, layout.learned_layout(model.state))
        self._changed = np.zeros(0, np.uint8)
        self._unlearned = np.zeros(1, self._learned.dtype)
        model.start(self._unlearned[0]["model"])
        for figure in ("sigma", "var", "es"):
            self._unlearned["standing"][figure] = math.nan

    def advance(self, ticks: Ticks) -> Output:
        """Take valid ticks and markers. The first call for a model may block to compile it."""
        slots = np.array([self._slot(symbol) for symbol in ticks.symbols], np.int32)
        rows = np.empty(len(ticks), layout.CLOSED_BAR)
        events = np.empty(len(ticks) * MOST_PER_TICK, EVENT)
        written = np.zeros(1, layout.WRITTEN)[0]
        # One type of array, or numba would compile the loop again for each.
        columns = (np.require(c, None, ("C", "W")) for c in (ticks.time, ticks.value, ticks.kind))
        state = self._bars, self._learned, self._changed
        loop = loop_for(self.settings.model)
        loop(slots[ticks.symbol], *columns, self._setup, *state, rows, events, written)
        return Output(
            rows[: written["bars"]], events[: written["events"]], self.symbols, self.settings
        )

    @property
    def bars(self) -> NDArray[np.void]:
        """Every series' current bar, by slot. For reading."""
        return self._bars[: len(self.symbols)]

    def closing_markers(self, slots: Slots) -> list[Tick]:
        """Markers that close these series' bars, unless another tick comes first."""
        ends, counts = self._bars["end"][slots].tolist(), self._bars["ticks"][slots].tolist()
        return [
            Tick(self.symbols[slot], end, count, CLOSE)
            for slot, end, count in zip(slots.tolist(), ends, counts, strict=True)
        ]

    def final_markers(self) -> Ticks:
        """Markers that close every open bar, as the end of a file does."""
        markers = self.closing_markers(np.flatnonzero(self.bars["is_open"]))
        return Ticks.of(sorted(markers, key=lambda marker: (marker.time, marker.symbol)))

    def standing(self, symbol: str) -> Record:
        return self._learned[self._slots[symbol]]["standing"]

    def status(self, symbols: Sequence[str]) -> Columns:
        """Where these series stand now: the latest tick, the next forecast, the statistics."""
        slots = np.array([self._slots[symbol] for symbol in symbols], np.intp)
        current, learned, levels = self._bars[slots], self._learned, self.settings.levels
        columns: Columns = {
            "time": current["time"],
            "symbol": np.array(symbols, object),
            "price": current["price"],
            "move": np.where(current["is_open"], current["move"], math.nan),
            **forecast_columns(learned["standing"][slots], levels),
            **rolling_columns(learned["rolling"]["counts"][slots], levels),
            "bars": learned["bars"][slots],
            "ticks": current["ticks"],
            "late": current["late"],
        }
        models = learned["model"]
        return columns | {
            "model": np.array([self._describe(models[slot]) for slot in slots], object)
        }

    def take_changes(self) -> dict[str, SeriesState]:
        """The state of each series that has changed since the last call."""
        changes = {
            self.symbols[slot]: SeriesState(
                self._bars[slot].tobytes(),
                self._learned[slot].tobytes()
                if self._changed[slot] & layout.LEARNED_CHANGED
                else None,
            )
            for slot in np.flatnonzero(self._changed).tolist()
        }
        self._changed[:] = 0
        return changes

    def restore(self, symbol: str, state: SeriesState) -> None:
        slot = self._slot(symbol)
        _overwrite(self._bars, slot, state.bar)
        if state.learned is not None:
            _overwrite(self._learned, slot, state.learned)

    @property
    def layout(self) -> str:
        """Every field of a series' state, with its type and place."""
        return repr((self._bars.dtype.descr, self._learned.dtype.descr))

    def _describe(self, state: np.void) -> dict[str, Any]:
        return {"name": self.settings.model, **load_model(self.settings.model).describe(state)}

    def _slot(self, symbol: str) -> int:
        slot = self._slots.setdefault(symbol, len(self.symbols))
        if slot == len(self.symbols):
            if slot == len(self._bars):
                self._bars, self._learned, self._changed = map(
                    _grown, (self._bars, self._learned, self._changed)
                )
            self.symbols.append(symbol)
            bars.start(self._bars[slot])
            _overwrite(self._learned, slot, self._unlearned.tobytes())
        return slot


def _setup_of(settings: EngineSettings) -> np.void:
    setup: np.void = np.zeros(1, layout.SETUP)[0]
    setup["interval"], setup["window"] = settings.bar, settings.window
    setup["levels"] = len(settings.levels)
    setup["tails"][: len(settings.levels)] = [tail_of(level) for level in settings.levels]
    return setup


def _grown(records: NDArray[Any]) -> NDArray[Any]:
    larger = np.zeros(max(4, 2 * len(records)), records.dtype)
    larger.view(np.uint8)[: records.nbytes] = records.view(np.uint8)
    return larger


def _overwrite(records: NDArray[np.void], slot: int, data: bytes) -> None:
    records[slot : slot + 1].view(np.uint8)[:] = np.frombuffer(data, np.uint8)
