"""What sources write into the ticks topic: copies, rejections, and reports on themselves.

A copy is a plain tick, keyed by its symbol, with its origin beside it. Only a backlog travels in
packs, since a record for each tick would cost more than all else that is done with it.
Likewise a fill's copy is a plain fill, keyed by its portfolio.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Literal

import msgspec
import numpy as np

from consumers.wire.changes import decode_instruction
from consumers.wire.copies import (
    COPY,
    DETAILED_COPY,
    ELEMENT_BITS,
    LAST_OFFSET,
    Copies,
    Mark,
    Origin,
    TakenCopies,
    origin_in,
)
from consumers.wire.detail_names import FIGURES
from consumers.wire.details import is_usable
from consumers.wire.fills import FillFields
from consumers.wire.ticks import FIELDS, TickRecord, add_detail, encode_ticks, ticks_of
from consumers.wire.times import time_of
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.errors import InputError
from monitor.pipeline.events import Cause, PositionChange, Rejection, SourceReport
from monitor.portfolios.definition import Fill
from monitor.settings import checked_action
from monitor.tick_kinds import DIVIDEND, RETURN, SPLIT
from monitor.ticks import MAX_RETURN, Tick, Ticks, symbol_fault, unfit_symbols
from monitor.times import EARLIEST, LATEST, NO_TIME, format_time

MARK = b'{"tailwatch_source":'
QUOTED_BYTES = 4096
_ROWS_BYTES = 5000 * COPY.itemsize
_PACK_BYTES = 400_000
"""Well under the megabyte that brokers take by default."""
_LONGEST_TEXT = 2000

_Offset = Annotated[int, msgspec.Meta(ge=0, le=LAST_OFFSET)]
_Element = Annotated[int, msgspec.Meta(ge=0, lt=2**ELEMENT_BITS)]
_Time = Annotated[int, msgspec.Meta(ge=EARLIEST, le=LATEST)]


class _Copy(TickRecord, tag_field="tailwatch_source", tag="tick"):
    log: str = ""
    offset: _Offset = 0
    element: _Element = 0
    written: _Time | None = None


class _FillCopy(msgspec.Struct, tag_field="tailwatch_source", tag="fill", omit_defaults=True):
    """The first three are read as those of any other fill."""

    portfolio: object = None
    time: object = None
    fill: object = None
    log: str = ""
    """Empty for a stream that has no offsets."""
    offset: _Offset = 0
    element: _Element = 0


class _Pack(msgspec.Struct, tag_field="tailwatch_source", tag="pack", omit_defaults=True):
    symbols: list[str]
    logs: list[str]
    rows: bytes
    has_details: bool = False


class _Rejected(msgspec.Struct, tag_field="tailwatch_source", tag="rejected", omit_defaults=True):
    reason: str
    meant_for: str
    message: str
    log: str = ""
    """Empty for a stream that has no offsets."""
    offset: _Offset = 0
    element: _Element = 0
    cause: Literal["rejected", "fill"] = "rejected"


class _Report(msgspec.Struct, tag_field="tailwatch_source", tag="report"):
    source: str
    trouble: str | None
    time: str


_decode = msgspec.json.Decoder(_Copy | _FillCopy | _Pack | _Rejected | _Report).decode
_encode = msgspec.json.Encoder().encode
_Keyed = tuple[bytes | None, bytes]


def quoted(message: bytes | None) -> str:
    return (message or b"")[:QUOTED_BYTES].decode(errors="backslashreplace")


def encode_copies(copies: Copies) -> Iterator[_Keyed]:
    times = np.datetime_as_string(copies.rows["time"].view("datetime64[us]"), timezone="UTC")
    for time, row in zip(times.tolist(), copies.rows.tolist(), strict=True):
        _, value, position, written, symbol, origin, kind, *details = row
        record = _Copy(copies.symbols[symbol], time, log=copies.logs[origin])
        record.offset, record.element = divmod(position, 2**ELEMENT_BITS)
        record.written = None if written == NO_TIME else written
        setattr(record, FIELDS[kind], value)
        for detail in details:
            add_detail(record, detail)
        yield record.symbol.encode(), _encode(record)


def encode_packs(copies: Copies) -> Iterator[_Keyed]:
    """Of symbols that share a partition, and all have a row. Each has the key of one of them."""
    if copies.rows.nbytes <= _ROWS_BYTES:
        names = list(copies.symbols), list(copies.logs)
        pack = _encode(_Pack(*names, copies.rows.tobytes(), copies.has_details))
        if len(pack) <= _PACK_BYTES:
            yield copies.symbols[0].encode(), pack
            return
    yield from encode_packs(copies[: len(copies) // 2])
    yield from encode_packs(copies[len(copies) // 2 :])


def encode_fills(fills: Sequence[Fill], marks: Sequence[Mark]) -> Iterator[_Keyed]:
    for fill, (log, position) in zip(fills, marks, strict=True):
        fields = FillFields(fill.id, cancels=fill.replaces)
        if fill.quantity:
            terms = fill.symbol, fill.quantity, fill.price
            fields = FillFields(fill.id, *terms, fee=fill.fee or None, corrects=fill.replaces)
        offset, element = divmod(position, 2**ELEMENT_BITS)
        record = _FillCopy(fill.portfolio, format_time(fill.time), fields, log, offset, element)
        yield fill.portfolio.encode(), _encode(record)


def encode_rejection(
    reason: str,
    symbol: str,
    message: bytes | None,
    log: str = "",
    position: int = 0,
    cause: Cause = "rejected",
) -> _Keyed:
    """Those with no symbol spread over the partitions as ticks do, each always to the same."""
    offset, element = divmod(position, 2**ELEMENT_BITS)
    record = _Rejected(_printable(reason), symbol, quoted(message), log, offset, element)
    record.cause = "fill" if cause == "fill" else "rejected"
    key = symbol or (log and f"{log}/{offset}")
    return key.encode() or None, _encode(record)


def encode_report(report: SourceReport) -> _Keyed:
    trouble = report.trouble and _printable(report.trouble)
    return MANY_SYMBOLS.encode(), _encode(_Report(report.source, trouble, format_time(report.time)))


def _printable(text: str) -> str:
    return text[:_LONGEST_TEXT].encode(errors="backslashreplace").decode()


class SourceRecords:
    """Reads those among one batch of `count` records. Packed ticks get the places after that."""

    def __init__(
        self,
        taken: TakenCopies,
        count: int,
        is_superseded: Callable[[str, int], bool] = lambda log, arrived: False,
    ) -> None:
        self._taken = taken
        self._is_superseded = is_superseded
        self._next_place = count
        self._packs: list[tuple[int, int, Copies]] = []
        self._single: dict[int, _Copy | _FillCopy | _Rejected] = {}

    def read(
        self, record: bytes, place: int, arrived: int
    ) -> tuple[list[Tick] | Ticks | PositionChange | Rejection | SourceReport, int]:
        """What is new in it, and when that arrived."""
        try:
            found = _decode(record)
            match found:
                case (
                    _Pack(logs=[log, *_]) | _Copy(log=log) | _FillCopy(log=log) | _Rejected(log=log)
                ) if log and self._is_superseded(log, arrived):
                    return [], arrived
                case _Report(source, trouble, time):
                    return SourceReport(source, trouble, time_of(time)), arrived
                case _Pack():
                    return self._unpacked(found, place, arrived) or [], arrived
                case _Copy():
                    return self._copied(found, place), found.written or arrived
                case _FillCopy():
                    is_new = self._is_new(found, place, self._taken.is_new)
                    return (is_new and _fill_in(record, place, arrived)) or [], arrived
                case _:
                    return self._rejected(found, place) or [], arrived
        except (ValueError, RecursionError) as error:
            return Rejection(place, f"not a source's record: {error}"), arrived

    def trace(self, place: int) -> tuple[int, Origin | None, str | None]:
        """Of a rejection: its record's place, its origin, and what to quote in place of that."""
        for first, record, copies in self._packs:
            if 0 <= (row := place - first) < len(copies):
                [(_, tick)] = encode_ticks(copies[row : row + 1].ticks(NO_TIME))
                return record, copies.origin_of(row), tick.decode()
        if (found := self._single.get(place)) is None:
            return place, None, None
        origin = origin_in(found.log, found.offset) if found.log else None
        return place, origin, found.message if isinstance(found, _Rejected) else None

    def _copied(self, copy: _Copy, place: int) -> list[Tick]:
        origin_in(copy.log, copy.offset)
        ticks = ticks_of(copy)
        self._single[place] = copy
        return ticks if self._taken.is_new(copy.log, _position_of(copy)) else []

    def _rejected(self, found: _Rejected, place: int) -> Rejection | None:
        if not self._is_new(found, place, self._taken.is_new_rejection):
            return None
        meant_for = "" if symbol_fault(found.meant_for) else found.meant_for
        return Rejection(place, found.reason, meant_for, found.cause)

    def _is_new(
        self, found: _FillCopy | _Rejected, place: int, is_new: Callable[[str, int], bool]
    ) -> bool:
        if found.log:
            origin_in(found.log, found.offset)
        self._single[place] = found
        return not found.log or is_new(found.log, _position_of(found))

    def _unpacked(self, pack: _Pack, place: int, arrived: int) -> Ticks:
        copies = self._taken.new_of(_checked(pack))
        self._packs.append((self._next_place, place, copies))
        ticks = copies.ticks(arrived, self._next_place)
        self._next_place += len(copies)
        return ticks


def _fill_in(record: bytes, place: int, arrived: int) -> PositionChange | Rejection:
    found = decode_instruction(record, place, arrived)
    return found or Rejection(place, "a fill's copy holds no fill", cause="fill")


def _position_of(record: _Copy | _FillCopy | _Rejected) -> int:
    return record.offset << ELEMENT_BITS | record.element


def _checked(pack: _Pack) -> Copies:
    """Anyone who may write ticks may have written it."""
    rows = np.frombuffer(pack.rows, DETAILED_COPY if pack.has_details else COPY)
    kind = rows["kind"]
    value = rows["value"]
    is_sound = np.where(kind == RETURN, np.abs(value) <= MAX_RETURN, value < np.inf)
    is_sound &= ((kind == RETURN) | (value > 0) | (kind == DIVIDEND)) & (rows["position"] >= 0)
    is_action = kind > RETURN
    for action, size in zip(kind[is_action].tolist(), value[is_action].tolist(), strict=True):
        if action not in (SPLIT, DIVIDEND):
            raise InputError("a pack holds a marker")
        checked_action(FIELDS[action], size or 1)
    for name in ("time", "written"):
        is_in_range = (rows[name] >= EARLIEST) & (rows[name] <= LATEST)
        is_sound &= is_in_range | ((rows[name] == NO_TIME) & (name == "written"))
    for name, names in (("symbol", pack.symbols), ("origin", pack.logs)):
        is_sound &= (rows[name] >= 0) & (rows[name] < len(names))
    for name in FIGURES * pack.has_details:
        is_sound &= is_usable(name, rows["details"][name]) | np.isnan(rows["details"][name])
    if (
        not is_sound.all()
        or unfit_symbols(pack.symbols)
        or len({*pack.symbols}) < len(pack.symbols)
    ):
        raise InputError("a pack holds what is no tick")
    for log in pack.logs:
        origin_in(log, 0)
    return Copies(rows, pack.symbols, pack.logs)
