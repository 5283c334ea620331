"""The usual messages of a mapping, decoded into structs and read by the column.

A message that is not plainly made of good ticks, or filtered out, is left to `reader.py`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, compress, count, filterfalse
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.decoding.columns import Columns
from consumers.decoding.conditions import Condition
from consumers.decoding.connect import PAYLOAD
from consumers.decoding.documents import ALWAYS_WITHIN_LIMITS, limit_passed_by
from consumers.decoding.interface import Messages
from consumers.decoding.limits import MAX_ELEMENTS
from consumers.decoding.paths import EVERY, Path, Steps
from consumers.decoding.reader import MessageReader
from consumers.decoding.records import RecordReader
from consumers.decoding.schemas.framing import FRAME_BYTES, is_framed
from consumers.decoding.time_columns import times_of
from consumers.decoding.typed_schema import Node, Untypable
from consumers.decoding.values import text_of
from consumers.wire.detail_names import FIGURES
from consumers.wire.details import ID_DIGITS, Details, checked_figures, details_of, id_number
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.times import NO_TIME

Flags = NDArray[np.bool_]
Places = NDArray[np.int64]

_MOST_NAMES_KEPT = 100_000
_FIGURE = float | None


class _Elements:
    """Of one batch, each with the place of its message."""

    def __init__(self, messages: Messages, documents: list[Any], places: Places) -> None:
        self.messages = messages
        self.documents = documents
        self.items = (
            [documents[p] for p in places.tolist()] if len(places) < len(documents) else documents
        )
        self.places = places

    def keep(self, is_kept: Flags) -> None:
        if not is_kept.all():
            self.items = list(compress(self.items, is_kept.tolist()))
            self.places = self.places[is_kept]

    def spread(self, of_messages: Sequence[Any]) -> list[Any]:
        return list(map(of_messages.__getitem__, self.places.tolist()))


class TypedReader:
    """Raises `Untypable`."""

    def __init__(self, reader: MessageReader, records: RecordReader) -> None:
        if reader.mapping.scale is not None:
            raise Untypable
        self._reader = reader
        self._records = records
        self._names: dict[object, str] = {}
        self._numbers: dict[object, int] = {}
        self._numbered: list[str] = []
        self._message = Node()
        self._element = self._message.require(reader.each)
        for name, paths in reader.paths.items():
            self._add(paths, float if name in reader.sides else _FIGURE if name in FIGURES else Any)
        for condition in reader.conditions:
            self._add(condition.paths, Any)
        if not self._element.children:
            raise Untypable
        self._type = self._message.as_type()
        # Not strict, since many feeds write numbers as strings.
        self._decode = msgspec.json.Decoder(self._type, strict=False).decode

    def read(self, messages: Messages, with_ids: bool) -> tuple[Columns, Flags]:
        """The ticks, and which messages are left."""
        paths = self._reader.paths
        documents, is_left = self._documents(messages.values)
        elements = _Elements(messages, documents, np.flatnonzero(~is_left))
        self._descend(elements, is_left)
        for condition in self._reader.conditions:
            elements.keep(_accepted(condition, self._column(condition.paths, elements)))
        names, symbols = self._symbols(self._column(paths["symbol"], elements))
        times = times_of(self._column(paths["time"], elements), self._reader.zone)
        prices = self._prices(elements)
        ids = None
        if with_ids and "id" in paths:
            ids = list(map(text_of, self._column(paths["id"], elements)))
        columns = Columns(
            names, symbols, times, prices, elements.places, ids, self._details(elements)
        )
        is_good = (symbols >= 0) & (times != NO_TIME) & (prices > 0) & (prices < np.inf)
        if is_good.all():
            return columns, is_left
        is_left[elements.places[~is_good]] = True
        return columns.rows(np.flatnonzero(~is_left[elements.places])), is_left

    def _add(self, paths: tuple[Path, ...], leaf: object) -> None:
        for root, steps in paths:
            if root in ("", "$"):
                (self._message if root else self._element).add(steps, leaf)
            elif leaf is not Any or (steps and root != "="):
                raise Untypable

    def _documents(self, values: Sequence[bytes | None]) -> tuple[list[Any], Flags]:
        documents: list[Any] = []
        is_left = np.zeros(len(values), np.bool_)
        decoded = self._decoded(values)
        while len(documents) < len(values):
            try:
                documents += decoded  # What came before a failure stays.
            except (ValueError, TypeError, RecursionError):
                is_left[len(documents)] = True
                documents.append(None)
        return documents, is_left

    def _decoded(self, values: Sequence[bytes | None]) -> Iterator[Any]:
        """It raises for a bad message, and can go on after that."""
        # In Connect's payload, digits may be base64: only the schema beside it tells.
        is_payload = PAYLOAD in self._message.children
        if is_payload or self._records.unpacker_for(next(filter(None, values), b"")):
            return map(self._convert, values)
        return map(self._decode, _unframed(values))

    def _convert(self, value: bytes | None) -> Any:
        document = self._records.document_of(value) if value else None
        return msgspec.convert(document, self._type, strict=False)

    def _descend(self, elements: _Elements, is_left: Flags) -> None:
        node = self._message
        for step in self._reader.each:
            if step is EVERY:
                counts = np.fromiter(map(len, elements.items), np.int64, len(elements.items))
                elements.items = list(chain.from_iterable(elements.items))
                elements.places = elements.places.repeat(counts)
                if len(elements.places) > MAX_ELEMENTS:
                    is_left |= np.bincount(elements.places, minlength=len(is_left)) > MAX_ELEMENTS
                    elements.keep(~is_left[elements.places])
            else:
                elements.items = _attributes(node, (step,), elements.items)
            node = node.children[step]

    def _column(self, paths: tuple[Path, ...], elements: _Elements) -> list[Any]:
        column = self._values(paths[0], elements)
        if len(paths) == 1 or None not in column:
            return column
        others = self._column(paths[1:], elements)
        return [other if own is None else own for own, other in zip(column, others, strict=True)]

    def _values(self, path: Path, elements: _Elements) -> list[Any]:
        messages = elements.messages
        if not path.root:
            return _attributes(self._element, path.steps, elements.items)
        if path.root == "$":
            return _attributes(self._message, path.steps, elements.spread(elements.documents))
        if path.root == "@key" and messages.keys:
            keys = elements.spread(messages.keys)
            return list(
                map({key: self._records.key_of(key) for key in set(keys)}.__getitem__, keys)
            )
        if path.root == "@timestamp" and messages.timestamps is not None:
            return [stamp if stamp > 0 else None for stamp in elements.spread(messages.timestamps)]
        constant = path.steps[0] if path.root == "=" else None
        return [messages.topic or None if path.root == "@topic" else constant] * len(elements.items)

    def _symbols(self, values: list[Any]) -> tuple[list[str], NDArray[np.int32]]:
        """The distinct ones, and each value's number among them or -1."""
        with suppress(KeyError, TypeError):
            return self._known_symbols(values)
        if not set(map(type, values)) <= {str, int}:
            values = [value if type(value) in (str, int) else None for value in values]
        distinct = dict.fromkeys(values)
        if len(self._names) > _MOST_NAMES_KEPT:
            self._names.clear()
            self._numbers.clear()
            self._numbered.clear()
        for value in filterfalse(self._names.__contains__, distinct):
            with suppress(InputError):
                self._names[value] = self._reader.symbol_of(value)
                if self._names[value] == value:
                    self._numbers[value] = len(self._numbered)
                    self._numbered.append(value)
        names = list(map(self._names.get, distinct))
        numbers = dict(zip(dict.fromkeys(filter(None, names)), count()))
        own = dict(zip(distinct, [numbers[name] if name else -1 for name in names], strict=True))
        return list(numbers), np.fromiter(map(own.__getitem__, values), np.int32, len(values))

    def _known_symbols(self, values: list[Any]) -> tuple[list[str], NDArray[np.int32]]:
        """Raises unless each has been met, and is its own name."""
        numbers = np.fromiter(map(self._numbers.__getitem__, values), np.intp, len(values))
        is_used = np.bincount(numbers) > 0
        names = list(map(self._numbered.__getitem__, np.flatnonzero(is_used).tolist()))
        return names, (is_used.cumsum(dtype=np.int32) - 1).take(numbers)

    def _prices(self, elements: _Elements) -> Floats:
        paths = self._reader.paths
        sides = [np.array(self._column(paths[s], elements), np.float64) for s in self._reader.sides]
        if len(sides) == 1:
            return sides[0]
        bids, asks = sides
        with np.errstate(all="ignore"):
            return np.where((bids > 0) & (asks > 0), (bids + asks) / 2, np.nan)

    def _details(self, elements: _Elements) -> Details | None:
        paths = self._reader.paths
        columns: dict[str, NDArray[Any]] = {
            name: checked_figures(name, np.array(self._column(paths[name], elements), np.float64))
            for name in paths.keys() & FIGURES
        }
        if "id" in paths:
            columns["id"] = _id_numbers(self._column(paths["id"], elements))
        return details_of(len(elements.items), columns) if columns else None


def _id_numbers(values: list[Any]) -> NDArray[np.int64]:
    if set(map(type, values)) == {int} and min(values) >= 0 and max(values) < 10**ID_DIGITS:
        return np.array(values, np.int64)
    return np.array([id_number(text_of(value) or "") for value in values], np.int64)


def _unframed(values: Sequence[bytes | None]) -> Sequence[Any]:
    """With None for one that is beyond a limit."""
    if is_framed(next(filter(None, values), b"")):
        values = [v[FRAME_BYTES:] if v and not v[0] else v for v in values]
    if max(map(len, filter(None, values)), default=0) <= ALWAYS_WITHIN_LIMITS:
        return values
    return [
        None if v and len(v) > ALWAYS_WITHIN_LIMITS and limit_passed_by(v) else v for v in values
    ]


def _attributes(node: Node, steps: Steps, items: list[Any]) -> list[Any]:
    return list(map(attrgetter(node.attribute(steps)), items))


def _accepted(condition: Condition, values: list[Any]) -> Flags:
    accepts = condition.accepts
    if set(map(type, values)) <= {str, int, type(None)}:
        verdicts = {value: accepts(value) for value in set(values)}
        if all(verdicts.values()):
            return np.ones(len(values), np.bool_)
        return np.fromiter(map(verdicts.__getitem__, values), np.bool_, len(values))
    return np.fromiter(map(accepts, values), np.bool_, len(values))
