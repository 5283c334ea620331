"""Many series' state: a slot for each in arrays of fixed-size records."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.alerts.regime import RegimeDetector
from monitor.engine import bars, failures, layout
from monitor.engine.market import CONTEXT, Market
from monitor.engine.stored import StoredForm
from monitor.errors import InputError
from monitor.models.registry import load_model
from monitor.settings import EngineSettings

Slots = NDArray[np.intp]


class SeriesState(NamedTuple):
    bar: bytes
    learned: bytes | None
    """None if it is as it was last saved, or if nothing has been learned yet."""


class SeriesTable:
    def __init__(self, settings: EngineSettings) -> None:
        self.settings = settings
        self.model = load_model(settings.compiled_model)
        self.symbols: list[str] = []
        self._slots: dict[str, int] = {}
        self.blank = np.zeros(1, bars.BAR), layout.unlearned(self.model)
        """The two parts of a new series' state, each in an array of one."""
        bars.start(self.blank[0][0])
        if settings.warm_start and settings.warm_start.suits(settings.model):
            settings.warm_start.put_into(self.blank[1][0]["model"], self.model)
        self._form = StoredForm(self.blank[1].dtype)
        stored = np.frombuffer(self._form.of(_bytes_of(self.blank[1], 0)), self._form.dtype)
        self.stored_blank = self.blank[0], stored
        """The same, as `SeriesState` has them."""
        self._market = Market(settings)
        self._regimes: dict[int, RegimeDetector] = {}
        self._bars = np.zeros(0, bars.BAR)
        self._learned = np.zeros(0, self.blank[1].dtype)
        self._contexts = np.zeros(0, CONTEXT)
        self._changed = np.zeros(0, np.uint8)

    @property
    def bars(self) -> NDArray[np.void]:
        """Every series' current bar, by slot. For reading."""
        return self._bars[: len(self.symbols)]

    def unknown(self, symbols: Sequence[str]) -> list[str]:
        return list(filterfalse(self._slots.__contains__, symbols))

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._slots

    def slot_of(self, symbol: str) -> int:
        return self._slots[symbol]

    def changed(self) -> tuple[Slots, Slots]:
        """The series that `changes` would give, and those of them that have learned something."""
        return np.flatnonzero(self._changed), np.flatnonzero(self._changed & layout.LEARNED_CHANGED)

    def changes(self) -> Iterator[tuple[str, SeriesState]]:
        """The state of each series that has changed since it was last given, one at a time."""
        slots = np.flatnonzero(self._changed)
        flags = self._changed[slots].tolist()
        size = bars.BAR.itemsize
        self._changed[:] = 0
        every_bar = self.bars.view(np.uint8).tobytes()
        for slot, flag in zip(slots.tolist(), flags, strict=True):
            learned = self._learned_of(slot) if flag & layout.LEARNED_CHANGED else None
            yield (
                self.symbols[slot],
                SeriesState(every_bar[slot * size : (slot + 1) * size], learned),
            )

    def take_changes(self) -> dict[str, SeriesState]:
        return dict(self.changes())

    def state_of(self, symbol: str, *, whole: bool = True) -> SeriesState:
        slot = self._slots[symbol]
        learned = self._learned_of(slot) if whole else None
        return SeriesState(_bytes_of(self._bars, slot).tobytes(), learned)

    def restore(self, symbol: str, state: SeriesState, *, is_changed: bool = False) -> None:
        """For a series that this engine has not seen."""
        slot = self._slot(symbol)
        _bytes_of(self._bars, slot)[:] = np.frombuffer(state.bar, np.uint8)
        if state.learned is not None:
            self._form.fill(_bytes_of(self._learned, slot), state.learned)
        self._changed[slot] = is_changed * (layout.BAR_CHANGED | layout.LEARNED_CHANGED)

    def restart_model(self, slot: int) -> None:
        """Its bars, statistics and alerts go on."""
        ours = self._learned[slot]
        blank = self.blank[1][0]
        ours["model"] = blank["model"]
        for name in failures.RESTARTED:
            ours["series"][name] = blank["series"][name]
        ours["series"]["short"]["standing"] = blank["series"]["short"]["standing"]
        self._stagger_refits(slot)
        self._changed[slot] |= layout.LEARNED_CHANGED

    def set_in_bars(self, slots: Slots | int, field: str, values: ArrayLike) -> None:
        self._bars[field][slots] = values
        self._changed[slots] |= layout.BAR_CHANGED

    def mark_changed(self, symbols: Iterable[str]) -> None:
        """So that their statuses are written anew."""
        self._changed[[self._slots[symbol] for symbol in symbols]] |= layout.BAR_CHANGED

    def make_room(self, count: int) -> None:
        """For so many more series. Growing step by step would copy the earlier ones each time."""
        if (wanted := len(self.symbols) + count) > len(self._bars):
            # Two at least: numba would compile anew for a field of one record, being contiguous.
            length = max(wanted, 3 * len(self._bars) // 2, 2)
            tables = self._bars, self._learned, self._contexts, self._changed
            grown = (_grown(table, len(self.symbols), length) for table in tables)
            self._bars, self._learned, self._contexts, self._changed = grown

    def _learned_of(self, slot: int) -> bytes:
        if slot in self._regimes and not self._regimes[slot].is_saved:
            self._regimes[slot].save(self._learned[slot]["series"]["regime"])
        return self._form.of(_bytes_of(self._learned, slot))

    def _slots_for(self, symbols: Sequence[str]) -> NDArray[np.int32]:
        """New symbols get one too, or none does."""
        try:
            return np.fromiter(map(self._slots.__getitem__, symbols), np.int32, len(symbols))
        except KeyError:
            new = self.unknown(symbols)
            limit = self.settings.max_symbols
        if len(self.symbols) + len(new) > limit:
            raise InputError(f"there are more than {limit:,} symbols; raise --max-symbols")
        self.make_room(len(new))
        return np.fromiter(map(self._slot, symbols), np.int32, len(symbols))

    def _slot(self, symbol: str) -> int:
        if (slot := self._slots.get(symbol)) is not None:
            return slot
        self.make_room(1)
        slot = self._slots[symbol] = len(self.symbols)
        self.symbols.append(symbol)
        self._market.describe(symbol, self._contexts[slot])
        for table, blank in zip((self._bars, self._learned), self.blank, strict=True):
            _bytes_of(table, slot)[:] = _bytes_of(blank, 0)
        self._stagger_refits(slot)
        return slot

    def _stagger_refits(self, slot: int) -> None:
        if self.model.stagger_refits:
            shift = zlib.crc32(self.symbols[slot].encode())
            self.model.stagger_refits(self._learned[slot]["model"], shift)


def _grown(records: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    larger = np.zeros(length, records.dtype)
    size = used * records.itemsize
    larger.view(np.uint8)[:size] = records.view(np.uint8)[:size]
    return larger


def _bytes_of(records: NDArray[np.void], slot: int) -> NDArray[np.uint8]:
    """A view. NumPy copies a nested record field by field, which is far slower."""
    return np.frombuffer(records, np.uint8, records.itemsize, slot * records.itemsize)
