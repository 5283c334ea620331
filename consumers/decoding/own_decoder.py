"""Records in Tailwatch's own layout on someone else's stream. Markers there are not ours."""

from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from consumers.decoding.control import error_in, is_control
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import paths_of
from consumers.decoding.reader import first_value
from consumers.decoding.records import RecordReader
from consumers.decoding.values import text_of
from consumers.wire.batches import merged_ticks
from consumers.wire.plain.ticks import decode_plain
from consumers.wire.ticks import decode_ticks, symbol_in
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection
from monitor.tick_kinds import CLOSE, SILENCE
from monitor.ticks import Tick, Ticks, unfit_symbols
from monitor.times import MILLISECOND, NO_TIME

_VALUES = "price", "return", "split", "dividend"
_MARKER_PREFIX = "tailwatch_"


class OwnLayoutDecoder:
    description = "ticks in Tailwatch's own layout"

    def __init__(self, mapping: MessageMapping, zone: tzinfo | None) -> None:
        self._zone = zone
        self._records = RecordReader()
        self._id = paths_of(mapping.id) if mapping.id else None

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        plain, is_usable = decode_plain(messages.values, self._zone)
        if unfit := unfit_symbols(plain.symbols):
            is_usable &= ~plain.is_of(unfit)
        others: list[Tick] = []
        places: list[int] = []
        rejections = []
        skipped = 0
        for place in np.flatnonzero(~is_usable).tolist():
            try:
                found = self._ticks_at(messages, place)
            except InputError as error:
                rejections.append(Rejection(place, str(error), symbol_in(messages.values[place])))
            else:
                others += found
                places += [place] * len(found)
                skipped += not found
        if is_usable.all():
            ticks = replace(plain, place=np.arange(len(plain)))
        else:
            usable = np.flatnonzero(is_usable)
            ticks = merged_ticks(plain, usable, Ticks.of(others), places).compacted()
        return Decoded(ticks, rejections, skipped, self._ids(messages, ticks) if with_ids else None)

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
        return [tick for tick in ticks if tick.kind not in (CLOSE, SILENCE)]

    def _ids(self, messages: Messages, ticks: Ticks) -> list[str | None] | None:
        if not self._id or ticks.place is None:
            return None
        ids: list[str | None] = [None] * len(ticks)
        for row in np.flatnonzero(ticks.is_quote).tolist():
            with suppress(InputError):
                record = self._records.record_at(messages, ticks.place[row])
                ids[row] = text_of(first_value(self._id, record.document, record))
        return ids


def _is_no_fault(document: object) -> bool:
    """A control message, a marker, or a book with an empty side."""
    if not isinstance(document, dict):
        return is_control(document)
    if any(key.startswith(_MARKER_PREFIX) for key in document):
        return True
    if any(document.get(key) is not None for key in _VALUES):
        return False
    if "bid" in document or "ask" in document:
        return any(document.get(side) in (None, 0, "", "0") for side in ("bid", "ask"))
    return is_control(document)
