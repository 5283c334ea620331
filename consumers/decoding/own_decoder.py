"""Records in Tailwatch's own layout on someone else's stream. Markers there are not ours."""

from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo

import msgspec
import numpy as np

from consumers.decoding.control import error_in, is_control
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import paths_of
from consumers.decoding.reader import MessageReader, first_value
from consumers.decoding.records import RecordReader
from consumers.decoding.typed import Flags, TypedReader
from consumers.decoding.typed_schema import Untypable
from consumers.decoding.values import number_of, text_of
from consumers.wire.detail_names import DETAILS
from consumers.wire.details import joined_details
from consumers.wire.plain.ticks import decode_plain
from consumers.wire.ticks import FIELDS, decode_ticks, symbol_in
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection
from monitor.tick_kinds import MARKERS
from monitor.ticks import Tick, Ticks, unfit_symbols
from monitor.times import MILLISECOND, NO_TIME

_VALUES = "price", "return", "split", "dividend"
_MARKER_PREFIX = "tailwatch_"
_NOTHING_MORE = dict.fromkeys(("split", "dividend", *(FIELDS[kind] for kind in MARKERS)))
_USUAL = [
    MessageMapping(where={**_NOTHING_MORE}, symbol="symbol", time="time", price="price"),
    MessageMapping(
        where={**_NOTHING_MORE, "price": None}, symbol="symbol", time="time", bid="bid", ask="ask"
    ),
]
"""For what `decode_plain` leaves, and for a size or an id by another name."""


class OwnLayoutDecoder:
    description = "ticks in Tailwatch's own layout"

    def __init__(self, mapping: MessageMapping, zone: tzinfo | None) -> None:
        self._zone = zone
        self._records = RecordReader()
        paths = {name: mapping.paths.get(name, name) for name in DETAILS}
        self._has_own_names = all(name == path for name, path in paths.items())
        self._usual = []
        for usual in _USUAL:
            with suppress(Untypable):
                reader = MessageReader(msgspec.structs.replace(usual, **paths), zone)
                self._usual.append(TypedReader(reader, self._records))
        self._id = paths_of(mapping.id) if mapping.id else None

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        ticks, is_left = self._usual_ticks(messages)
        others: list[Tick] = []
        places: list[int] = []
        rejections = []
        skipped = 0
        for place in np.flatnonzero(is_left).tolist():
            try:
                found = self._ticks_at(messages, place)
            except InputError as error:
                rejections.append(Rejection(place, str(error), symbol_in(messages.values[place])))
            else:
                others += found
                places += [place] * len(found)
                skipped += not found
        if others:
            ticks = _merged(ticks, replace(Ticks.of(others), place=np.array(places)))
        return Decoded(ticks, rejections, skipped, self._ids(messages, ticks) if with_ids else None)

    def _usual_ticks(self, messages: Messages) -> tuple[Ticks, Flags]:
        """And which messages are left."""
        ticks, is_usable = decode_plain(messages.values, self._zone)
        is_usable &= self._has_own_names
        if unfit := unfit_symbols(ticks.symbols):
            is_usable &= ~ticks.is_of(unfit)
        usable = np.flatnonzero(is_usable)
        ticks = replace(ticks, place=np.arange(len(ticks)))
        if len(usable) == len(ticks):
            return ticks, ~is_usable
        ticks = ticks[usable].compacted()
        for reader in self._usual:
            if len(left := np.flatnonzero(~is_usable)):
                values = [messages.values[place] for place in left.tolist()]
                found, _ = reader.read(Messages(values), with_ids=False)
                is_usable[left[found.place]] = True
                ticks = _merged(ticks, found._replace(place=left[found.place]).ticks())
        return ticks, ~is_usable

    def _ticks_at(self, messages: Messages, place: int) -> list[Tick]:
        record = self._records.record_at(messages, place, with_key=False)
        arrived = record.timestamp * MILLISECOND if record.timestamp else NO_TIME
        try:
            ticks = decode_ticks(messages.values[place], self._zone, arrived)
        except InputError:
            if said := error_in(record.document):
                raise InputError(said) from None
            if _is_no_fault(record.document):
                return []
            raise
        return [tick for tick in ticks if tick.kind not in MARKERS]

    def _ids(self, messages: Messages, ticks: Ticks) -> list[str | None] | None:
        if not self._id or ticks.place is None:
            return None
        ids: list[str | None] = [None] * len(ticks)
        for row in np.flatnonzero(ticks.is_quote).tolist():
            with suppress(InputError):
                record = self._records.record_at(messages, ticks.place[row])
                ids[row] = text_of(first_value(self._id, record.document, record))
        return ids


def _merged(one: Ticks, other: Ticks) -> Ticks:
    """In the order of their places."""
    if not (len(one) and len(other)):
        return one if len(one) else other
    numbers = {name: at for at, name in enumerate(dict.fromkeys([*one.symbols, *other.symbols]))}
    theirs = np.array([numbers[name] for name in other.symbols], np.int32)[other.symbol]
    columns = {
        name: np.append(getattr(one, name), getattr(other, name))
        for name in ("time", "value", "kind", "place")
    }
    both = Ticks(list(numbers), np.append(one.symbol, theirs), **columns)
    both = replace(both, details=joined_details([one, other]))
    return both[np.argsort(columns["place"], kind="stable")]


def _is_no_fault(document: object) -> bool:
    """A control message, a marker, or a book with an empty side."""
    if not isinstance(document, dict):
        return is_control(document)
    if any(key.startswith(_MARKER_PREFIX) for key in document):
        return True
    if any(document.get(key) is not None for key in _VALUES):
        return False
    if "bid" in document or "ask" in document:
        return any(
            side in (None, "") or number_of(side) == 0 for side in map(document.get, ("bid", "ask"))
        )
    return is_control(document)
