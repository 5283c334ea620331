"""Fills in JSON, Avro and Protobuf, found by a mapping's paths."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from consumers.decoding.control import error_in
from consumers.decoding.documents import ABSENT
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.reader import MessageReader, Record
from consumers.decoding.records import RecordReader
from consumers.decoding.values import number_of, text_of
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection

_SIGNS_OF_A_FILL = "price", "quantity", "cancels", "corrects"
_SALES = "sell", "side_sell", "sld", "sold"
_NO_REFERENCE = None, "", "0", "false"
"""Protobuf and many feeds write these for a field that is not set."""


class _Execution(NamedTuple):
    values: dict[str, object]
    reader: MessageReader
    record: Record

    def symbol(self) -> str:
        return self.reader.symbol_of(self.values["symbol"])

    def time(self) -> int:
        return self.reader.time_of(self.values["time"], self.record)

    def fee(self, quantity: float, price: float) -> float:
        if (value := self.values.get("fee")) in (None, ABSENT, ""):
            return 0.0
        if (fee := number_of(value, self.reader.mapping.scale)) is None:
            raise InputError(f"fee {value!r:.40} is not a number")
        return fee

    def replaced(self) -> tuple[str | None, str | None]:
        return self._reference("cancels"), self._reference("corrects")

    def _reference(self, name: str) -> str | None:
        """`true` stands for the message's own id."""
        reference = text_of(self.values.get(name))
        if reference == "true" and not (reference := text_of(self.values.get("id"))):
            raise InputError(f"it {name} a fill, but has no id to say which")
        return None if reference in _NO_REFERENCE else reference


class MappedExecutions:
    def __init__(self, mapping: MessageMapping, zone: tzinfo | None, records: RecordReader) -> None:
        self.mapping = mapping
        within = f" in {mapping.each}" if mapping.each else ""
        self.description = f"fills{within} {mapping.whose}"
        self._reader = MessageReader(mapping, zone)
        self._records = records

    def read(self, messages: Messages, place: int) -> Iterator[_Execution | Rejection]:
        reader = self._reader
        try:
            record = self._records.record_at(messages, place)
            elements = reader.elements_of(record)
        except InputError as error:
            yield Rejection(place, str(error), cause="fill")
            return
        found = []
        for element in elements:
            values = reader.values_of(element, record)
            if self.mapping.side is None:  # If it was forgotten, every sale would be a purchase.
                values["side"] = _word_for_sale_in(element)
            is_bare = all(values.get(name, ABSENT) is ABSENT for name in _SIGNS_OF_A_FILL)
            if not (is_bare and (reader.is_other(element, record) or error_in(record.document))):
                found.append(_Execution(values, reader, record))
        yield from found
        if not found and (said := error_in(record.document)):
            yield Rejection(place, said)


def _word_for_sale_in(element: object) -> str | None:
    values = element.values() if isinstance(element, dict) else ()
    return next((one for one in values if isinstance(one, str) and one.lower() in _SALES), None)
