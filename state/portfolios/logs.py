"""The instruments' logs as pieces: a head for each, and its entries in blocks, by their number.

A tick rewrites the head, and a bar also the last blocks. The head says which blocks count.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from monitor.compiling import Records
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.portfolios.logs.layout import INSTRUMENT, MARK, RETURN_COLUMNS, checksum_of
from monitor.portfolios.logs.spans import Spans
from state import snapshot
from state.pieces import DELETED, Layout, Pieces, decoded, encoded, key_of, owner_of
from state.snapshot import UnusableSnapshot


class _Table(NamedTuple):
    name: str
    block: int
    layout: Layout

    def blocks(self, first: int, count: int) -> range:
        """Those that have the entries from `first` up to `count`."""
        return range(first // self.block, -(-count // self.block)) if first < count else range(0)


_RETURNS = Layout([(name, kind) for name, kind in RETURN_COLUMNS.items() if name != "checksums"])
_TABLES = (
    _Table("marks", 4, Layout([("marks", MARK)])),
    _Table("bars", 32, _RETURNS),
    _Table("days", 32, _RETURNS),
)
_EXTENT = [("first", "<i8"), ("count", "<i8"), ("spare", "<i8")]
_HEAD = Layout(
    [
        ("instrument", INSTRUMENT),
        *((table.name, _EXTENT) for table in _TABLES),
        ("edition", "<i8"),  # It rises when stored entries are struck out, or a split comes.
    ]
)
_HEAD_KIND = "log"

SCHEMAS = _HEAD.schemas | _RETURNS.schemas | _TABLES[0].layout.schemas


def head_key(symbol: str) -> str:
    return key_of(_HEAD_KIND, symbol)


def symbols_in(pieces: Pieces) -> list[str]:
    return [owner_of(key) for key in pieces if key.startswith(f"{_HEAD_KIND}:")]


class LogSnapshots:
    """It trusts that all it gives out is stored. Drop it if a checkpoint fails."""

    def __init__(self, logs: InstrumentLogs) -> None:
        self._logs = logs
        self._heads = np.zeros(0, _HEAD.dtype)
        """By slot, as they are stored. The edition is 0 where there is none."""
        self._splits: dict[str, dict[int, float]] = {}

    def take_changes(self) -> dict[str, bytes]:
        logs = self._logs
        if not len(slots := np.flatnonzero(logs.changed)):
            return {}
        logs.changed[:] = False
        symbols = [logs.symbols[slot] for slot in slots.tolist()]
        old = self._heads_at(slots)
        heads = np.zeros(len(slots), _HEAD.dtype)
        heads["instrument"] = logs.instruments[slots]
        is_revised = old["edition"] == 0
        pieces: dict[str, bytes] = {}
        for table in _TABLES:
            spans: Spans = getattr(logs, table.name)
            now, extents, was = spans.spans[slots], heads[table.name], old[table.name]
            extents["first"] = now["dropped"]
            extents["count"] = now["dropped"] + now["stop"] - now["start"]
            extents["spare"] = now["limit"] - now["stop"]
            unsaved = np.minimum(now["unsaved"], was["count"])
            is_revised |= unsaved < was["count"]
            pieces.update(_dropped_blocks(table, symbols, was, extents))
            pieces.update(_blocks(table, symbols, spans, now, unsaved))
            spans.spans["unsaved"][slots] = extents["count"]
        for place, symbol in enumerate(symbols):
            splits = logs.splits.get(symbol, {})
            if is_revised[place] or splits != self._splits.get(symbol, {}):
                is_revised[place] = True
                self._splits[symbol] = dict(splits)
                pieces[key_of("splits", symbol)] = encoded(splits)
        heads["edition"] = old["edition"] + is_revised
        self._heads[slots] = heads
        records = heads.view(f"V{heads.itemsize}").tolist()
        return pieces | dict(zip(map(head_key, symbols), map(_HEAD.pack, records), strict=True))

    def restore(
        self, symbols: Sequence[str], pieces: Pieces, schemas: Mapping[bytes, bytes], is_new: bool
    ) -> None:
        """With `is_new` they come from elsewhere, and the next checkpoint writes them."""
        heads = heads_in(symbols, pieces, schemas)
        self.follow(symbols, heads, pieces, schemas)
        slots = self._logs.slots_for(symbols)
        for table in _TABLES:  # So that old entries are dropped when they would have been.
            spans = getattr(self._logs, table.name).spans
            spans["limit"][slots] = spans["stop"][slots] + heads[table.name]["spare"]
        if is_new:
            self._heads[slots] = 0
            self._logs.changed[slots] = True

    def wanted(self, symbols: Sequence[str], heads: Records) -> list[str]:
        """The keys of the pieces that `follow` needs for these heads."""
        old = self._heads_at(self._logs.slots_for(symbols))
        is_whole = _is_other(old, heads)
        keys = [key_of("splits", symbols[place]) for place in np.flatnonzero(is_whole).tolist()]
        for table in _TABLES:
            begins = _begins(table, old, heads, is_whole)
            for symbol, begin, count in _runs(symbols, begins, heads[table.name]["count"]):
                keys += [key_of(table.name, symbol, block) for block in table.blocks(begin, count)]
        return keys

    def follow(
        self, symbols: Sequence[str], heads: Records, pieces: Pieces, schemas: Mapping[bytes, bytes]
    ) -> None:
        """Bring the logs to where the stored ones are."""
        logs = self._logs
        slots = logs.slots_for(symbols)
        old = self._heads_at(slots)
        is_whole = _is_other(old, heads)
        for table in _TABLES:
            extents = heads[table.name]
            begins = _begins(table, old, heads, is_whole)
            runs = _runs(symbols, begins, extents["count"])
            entries = table.layout.array_of([_entries(table, *r, pieces, schemas) for r in runs])
            _append(getattr(logs, table.name), slots, extents, begins, entries)
        for symbol in (symbols[place] for place in np.flatnonzero(is_whole).tolist()):
            try:
                splits = decoded(pieces.get(key_of("splits", symbol)), dict[int, float], symbol)
            except UnusableSnapshot as fault:
                raise snapshot.refusal_of(symbol, fault) from None
            logs.splits[symbol] = splits
            self._splits[symbol] = dict(splits)
        logs.instruments[slots] = heads["instrument"]
        self._heads[slots] = heads

    def _heads_at(self, slots: Records) -> Records:
        if (more := len(self._logs.instruments) - len(self._heads)) > 0:
            self._heads = np.concatenate([self._heads, np.zeros(more, _HEAD.dtype)])
        return self._heads.view(f"V{self._heads.itemsize}")[slots].view(_HEAD.dtype)


def whole(logs: InstrumentLogs) -> dict[str, bytes]:
    logs.changed[: len(logs.symbols)] = [s in logs or s in logs.splits for s in logs.symbols]
    return LogSnapshots(logs).take_changes()


def heads_in(symbols: Iterable[str], pieces: Pieces, schemas: Mapping[bytes, bytes]) -> Records:
    heads = []
    for symbol in symbols:
        try:
            heads.append(_HEAD.opened(pieces[head_key(symbol)], symbol, schemas))
        except UnusableSnapshot as fault:
            raise snapshot.refusal_of(symbol, fault) from None
    return _HEAD.array_of(heads)


def _is_other(old: Records, heads: Records) -> Records:
    """Which logs do not merely go on from the old."""
    is_other = old["edition"] != heads["edition"]
    for table in _TABLES:
        is_other |= old[table.name]["count"] > heads[table.name]["count"]
    return np.asarray(is_other)


def _begins(table: _Table, old: Records, heads: Records, is_whole: Records) -> Records:
    """The numbers of the first entries that are lacking."""
    return np.maximum(heads[table.name]["first"], old[table.name]["count"] * ~is_whole)


def _runs(symbols: Sequence[str], begins: Records, ends: Records) -> Iterator[tuple[str, int, int]]:
    """Those that are not empty."""
    places = np.flatnonzero(begins < ends)
    named = [symbols[place] for place in places.tolist()]
    return zip(named, begins[places].tolist(), ends[places].tolist(), strict=True)


def _cells(starts: Records, lengths: Records) -> Records:
    """The places of these runs, one after another."""
    return np.repeat(starts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())


def _dropped_blocks(
    table: _Table, symbols: Sequence[str], was: Records, now: Records
) -> Iterator[tuple[str, bytes]]:
    ends = np.minimum(now["first"] // table.block, -(-was["count"] // table.block))
    for symbol, begin, end in _runs(symbols, was["first"] // table.block, ends):
        yield from ((key_of(table.name, symbol, block), DELETED) for block in range(begin, end))


def _blocks(
    table: _Table, symbols: Sequence[str], spans: Spans, now: Records, unsaved: Records
) -> Iterator[tuple[str, bytes]]:
    """From the one that has the first unsaved entry. Entries that are gone are left out."""
    counts = now["dropped"] + now["stop"] - now["start"]
    begins = np.maximum(unsaved // table.block * table.block, now["dropped"])
    begins = np.where(unsaved < counts, begins, counts)
    cells = _cells(now["start"] + begins - now["dropped"], counts - begins)
    entries = np.empty(len(cells), table.layout.dtype)
    for name in entries.dtype.names or ():
        entries[name] = spans.columns[name][cells]
    data = entries.tobytes()
    start = 0
    for symbol, begin, count in _runs(symbols, begins, counts):
        for block in table.blocks(begin, count):
            length = min((block + 1) * table.block, count) - max(block * table.block, begin)
            records = data[start : (start := start + length * entries.itemsize)]
            yield key_of(table.name, symbol, block), table.layout.pack(records)


def _entries(
    table: _Table,
    symbol: str,
    begin: int,
    count: int,
    pieces: Pieces,
    schemas: Mapping[bytes, bytes],
) -> bytes:
    keys = (key_of(table.name, symbol, block) for block in table.blocks(begin, count))
    size = (count - begin) * table.layout.dtype.itemsize
    try:
        records = b"".join([table.layout.opened(pieces.get(key), symbol, schemas) for key in keys])
        if len(records) < size:
            raise UnusableSnapshot("is cut short")
    except UnusableSnapshot as fault:
        raise snapshot.refusal_of(symbol, fault) from None
    return records[-size:]


def _append(
    spans: Spans, slots: Records, extents: Records, begins: Records, entries: Records
) -> None:
    """Of what the slots had, the entries from the extents' first up to `begins` stay."""
    lengths = extents["count"] - begins
    kept = begins - extents["first"]
    spans.spans["start"][slots] = spans.spans["stop"][slots] - kept
    spans.spans["dropped"][slots] = extents["first"]
    spans.spans["unsaved"][slots] = extents["count"]
    room = np.zeros(len(spans.spans), np.int64)
    room[slots] = lengths + extents["spare"] * (kept == 0)
    spans.reserve(room, lambda slot: 2**62)
    stops = spans.spans["stop"][slots]
    cells = _cells(stops, lengths)
    for name in entries.dtype.names or ():
        spans.columns[name][cells] = entries[name]
    if "checksums" in spans.columns:
        checksums = spans.columns["checksums"]
        sums = np.append(0, checksum_of.py_func(entries["ends"]).cumsum())  # type: ignore[attr-defined]
        before = checksums[stops - 1] * (kept > 0) - sums[lengths.cumsum() - lengths]
        checksums[cells] = sums[1:] + np.repeat(before, lengths)
    spans.spans["stop"][slots] += lengths
