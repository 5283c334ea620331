"""One message at a time by a mapping. This alone defines what a mapping means.

`typed.py` does the usual messages faster, and leaves every other to this.
"""

import math
import re
from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from consumers.decoding.conditions import Condition
from consumers.decoding.control import is_control
from consumers.decoding.documents import ABSENT, elements_at, value_at
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import Path, each_of, paths_of
from consumers.decoding.values import moment_of, number_of, text_of
from consumers.wire.detail_names import DETAILS, FIGURES
from consumers.wire.details import Detail, checked_figure, id_number
from monitor.errors import InputError
from monitor.ticks import symbol_fault
from monitor.times import MILLISECOND, NO_TIME


class Record(NamedTuple):
    """A message as dicts and lists, with what came beside it."""

    document: object
    key: object = None
    timestamp: int | None = None
    topic: str = ""


class Row(NamedTuple):
    symbol: str
    time: int
    price: float
    id: str | None
    detail: Detail | None


class Fault(NamedTuple):
    reason: str
    symbol: str = ""


class MessageReader:
    def __init__(self, mapping: MessageMapping, zone: tzinfo | None = None) -> None:
        self.mapping = mapping
        self.zone = zone
        self.each = each_of(mapping.each)
        is_in_object = bool(self.each) and isinstance(self.each[0], str)
        self.conditions = [Condition(*entry, is_in_object) for entry in mapping.where.items()]
        self.paths = {name: paths_of(text) for name, text in mapping.paths.items()}
        self.sides = ("price",) if mapping.price else ("bid", "ask")
        self.has_details = not self.paths.keys().isdisjoint(DETAILS)
        self._pattern = re.compile(mapping.symbol_pattern) if mapping.symbol_pattern else None

    def every_path(self) -> list[Path]:
        groups = *self.paths.values(), *(condition.paths for condition in self.conditions)
        return [path for group in groups for path in group]

    def read(self, record: Record) -> Iterator[Row | Fault]:
        """Nothing, if the message is no tick and no fault."""
        try:
            elements = self.elements_of(record)
        except InputError as error:
            yield Fault(str(error))
            return
        for element in elements:
            if found := self._row(element, record):
                yield found

    def elements_of(self, record: Record) -> list[object]:
        """Those that `where` lets through. Raises `InputError`."""
        if record.document is None:
            return []
        if not isinstance(record.document, dict | list | str):
            raise InputError("message is neither an object nor an array")
        return [one for one in elements_at(record.document, self.each) if self.admits(one, record)]

    def values_of(self, element: object, record: Record) -> dict[str, object]:
        return {name: first_value(paths, element, record) for name, paths in self.paths.items()}

    def admits(self, element: object, record: Record) -> bool:
        for condition in self.conditions:
            if not condition.accepts(first_value(condition.paths, element, record)):
                return False
        return True

    def symbol_of(self, value: object) -> str:
        """Raises `InputError`."""
        symbol = None if isinstance(value, bool | float) else text_of(value)
        if symbol is None:
            raise self._unusable("symbol", value, "text")
        if self._pattern and not symbol_fault(symbol):
            if not (match := self._pattern.fullmatch(symbol)):
                raise InputError(f"symbol {symbol!r:.40} does not fit {self._pattern.pattern}")
            symbol = match[1] or ""
        if fault := symbol_fault(symbol):
            raise InputError(fault)
        return symbol

    def _row(self, element: object, record: Record) -> Row | Fault | None:
        values = self.values_of(element, record)
        if all(values[side] is ABSENT for side in self.sides) and self.is_other(element, record):
            return None
        symbol = ""
        try:
            symbol = self.symbol_of(values["symbol"])
            if (price := self._price(values)) is None:
                return None
            time = self.time_of(values["time"], record)
        except InputError as error:
            return Fault(str(error), symbol)
        id = text_of(values.get("id"))
        return Row(symbol, time, price, id, self._detail(values, id) if self.has_details else None)

    def _detail(self, values: dict[str, object], id: str | None) -> Detail:
        figures = (self._figure(name, values.get(name)) for name in FIGURES)
        return (*figures, id_number(id or ""))  # type: ignore[return-value]

    def _figure(self, name: str, value: object) -> float:
        if value is None or value is ABSENT:
            return math.nan
        return checked_figure(
            name, number_of(value, None if name == "size" else self.mapping.scale)
        )

    def is_other(self, element: object, record: Record) -> bool:
        """Whether what has no price is a control message, or lacks the part that holds prices."""
        holders = [
            Path(path.root, path.steps[:-1]) for side in self.sides for path in self.paths[side]
        ]
        holder = first_value(tuple(holders), element, record)
        is_bare = holder is None or holder is ABSENT or holder == []
        return is_bare or is_control(element) or is_control(record.document)

    def _price(self, values: dict[str, object]) -> float | None:
        """None for a book with an empty side."""
        if "price" in values:
            return self._positive("price", values["price"])
        bid, ask = values["bid"], values["ask"]
        if bid is ABSENT and ask is ABSENT:
            raise self._unusable("bid", bid, "a number")
        if any(
            s in (None, ABSENT, "") or number_of(s, self.mapping.scale) == 0 for s in (bid, ask)
        ):
            return None
        mid = (self._positive("bid", bid) + self._positive("ask", ask)) / 2
        if mid == math.inf:
            raise InputError("mid is not finite")
        return mid

    def _positive(self, name: str, value: object) -> float:
        number = number_of(value, self.mapping.scale)
        if number is None:
            raise self._unusable(name, value, "a number")
        if not 0 < number < math.inf:
            raise InputError(f"{name} {number} is not finite and positive")
        return number

    def time_of(self, value: object, record: Record) -> int:
        if value is None or value is ABSENT:
            raise self._unusable("time", value, "a time")
        arrived = record.timestamp * MILLISECOND if record.timestamp else NO_TIME
        return moment_of(value, self.zone, arrived)

    def _unusable(self, name: str, value: object, wanted: str) -> InputError:
        if value is None or value is ABSENT:
            return InputError(f"no {name} at {getattr(self.mapping, name)}")
        return InputError(f"{name} {value!r:.40} is not {wanted}")


def first_value(paths: tuple[Path, ...], element: object, record: Record) -> object:
    """Where none has a value: None if one holds null, and else `ABSENT`."""
    nothing: object = ABSENT
    for root, steps in paths:
        if root == "=":
            return steps[0]
        value = value_at(_start(root, record) if root else element, steps)
        if value is None:
            nothing = None
        elif value is not ABSENT:
            return value
    return nothing


def _start(root: str, record: Record) -> object:
    if root == "$":
        return record.document
    if root == "@timestamp":
        return record.timestamp
    return record.key if root == "@key" else record.topic or None
