"""The decoder of a mapping with paths."""

from contextlib import suppress
from datetime import tzinfo

import numpy as np

from consumers.decoding.columns import Columns
from consumers.decoding.control import ERROR_MARKS, error_in
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.reader import Fault, MessageReader, Row
from consumers.decoding.records import RecordReader
from consumers.decoding.typed import Flags, TypedReader
from consumers.decoding.typed_schema import Untypable
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection


class MappedDecoder:
    def __init__(self, mapping: MessageMapping, zone: tzinfo | None, records: RecordReader) -> None:
        self.description = mapping.description or describe(mapping)
        self._reader = MessageReader(mapping, zone)
        self._reads_keys = any(path.root == "@key" for path in self._reader.every_path())
        self._records = records
        self._typed = None
        with suppress(Untypable):
            self._typed = TypedReader(self._reader, records)

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        count = len(messages.values)
        if self._typed:
            columns, is_left = self._typed.read(messages, with_ids)
            self._leave_errors(messages, columns, is_left)
        else:
            columns, is_left = Columns.empty(), np.ones(count, np.bool_)
        rows: list[Row] = []
        places: list[int] = []
        rejections = []
        for place in np.flatnonzero(is_left).tolist():
            for found in self._read(messages, place):
                if isinstance(found, Row):
                    rows.append(found)
                    places.append(place)
                else:
                    rejections.append(Rejection(place, *found))
        columns = columns.joined(rows, places).in_time_order()
        is_skipped = np.ones(count, np.bool_)
        is_skipped[columns.place] = False
        is_skipped[[rejection.place for rejection in rejections]] = False
        ids = columns.ids if with_ids and "id" in self._reader.paths else None
        return Decoded(columns.ticks(), rejections, int(is_skipped.sum()), ids)

    def _read(self, messages: Messages, place: int) -> list[Row | Fault]:
        try:
            record = self._records.record_at(messages, place, with_key=self._reads_keys)
        except InputError as error:
            return [Fault(str(error))]
        found = list(self._reader.read(record))
        if not any(isinstance(one, Row) for one in found) and (said := error_in(record.document)):
            return [Fault(said)]
        return found

    def _leave_errors(self, messages: Messages, columns: Columns, is_left: Flags) -> None:
        """A filter must not hide that the venue refused a subscription."""
        is_filtered = ~is_left
        is_filtered[columns.place] = False
        for place in np.flatnonzero(is_filtered).tolist():
            value = messages.values[place] or b""
            is_left[place] = any(map(value.__contains__, ERROR_MARKS))


def describe(mapping: MessageMapping) -> str:
    """
    >>> describe(MessageMapping(symbol="s", time="t", bid="b", ask="a"))
    'mid of b and a, symbol from s, time from t'
    """
    price = (
        f"price from {mapping.price}"
        if mapping.price
        else f"mid of {mapping.bid} and {mapping.ask}"
    )
    within = f" in {mapping.each}" if mapping.each else ""
    return f"{price}{within}, symbol from {mapping.symbol}, time from {mapping.time}"
