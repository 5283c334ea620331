"""Ticks, splits, dividends and markers as JSON. Any bytes give valid ones or the reason why not."""

import math
from collections.abc import Iterable
from datetime import tzinfo
from operator import attrgetter
from typing import Annotated

import msgspec
import numpy as np

from consumers.wire.detail_names import DETAILS, FIGURES
from consumers.wire.details import Detail, checked_figure, id_number, warn_of
from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.settings import checked_action
from monitor.tick_kinds import CLOSE, DAY_END, DIVIDEND, MARKERS, PRICE, RETURN, SILENCE, SPLIT
from monitor.ticks import MAX_RETURN, MAX_SYMBOL_LENGTH, Tick, Ticks, symbol_fault
from monitor.times import NO_TIME

MAX_RECORD_BYTES = 64 * 1024
_ABSENT = msgspec.Raw(b"null")


class TickFields(msgspec.Struct, omit_defaults=True, rename={"return_": "return"}, gc=False):
    """With `price` or `close`, or `bid` and `ask`, or `return`."""

    symbol: Annotated[str, msgspec.Meta(extra_json_schema={"maxLength": MAX_SYMBOL_LENGTH})]
    time: Annotated[str, msgspec.Meta(description="ISO 8601.")] | int | float
    price: float | None = None
    bid: float | None = None
    ask: float | None = None
    return_: float | None = None
    split: float | None = None
    dividend: float | None = None


class TickRecord(TickFields):
    # These are read one by one, so that a bad one cannot spoil the record.
    close: msgspec.Raw = _ABSENT
    open: msgspec.Raw = _ABSENT
    high: msgspec.Raw = _ABSENT
    low: msgspec.Raw = _ABSENT
    size: msgspec.Raw = _ABSENT
    id: msgspec.Raw = _ABSENT
    # Any of these makes the record a marker, and holds the symbol's count of ticks.
    tailwatch_close: int | None = None
    tailwatch_silence: int | None = None
    tailwatch_day_end: int | None = None


class _Named(msgspec.Struct):
    symbol: str


FIELDS = {
    PRICE: "price",
    RETURN: "return_",
    SPLIT: "split",
    DIVIDEND: "dividend",
    CLOSE: "tailwatch_close",
    SILENCE: "tailwatch_silence",
    DAY_END: "tailwatch_day_end",
}

# Not strict, since many feeds write numbers as strings.
_decode = msgspec.json.Decoder(TickRecord, strict=False).decode
_decode_number = msgspec.json.Decoder(float, strict=False).decode
_decode_text = msgspec.json.Decoder(str).decode
_details_in = attrgetter(*DETAILS)
_NO_DETAILS = (_ABSENT,) * len(DETAILS)
_encode = msgspec.json.Encoder().encode


def decode_ticks(
    data: bytes | None, zone: tzinfo | None = None, arrived: int = NO_TIME
) -> list[Tick]:
    """One tick, after any split or dividend that its record declares. Raises `InputError`.

    >>> decode_ticks(b'{"symbol": "SPY", "time": 1700000000, "bid": 591.0, "ask": 591.5}')
    [Tick(symbol='SPY', time=1700000000000000, value=591.25, kind=0, detail=None)]
    """
    if not data:
        raise InputError("record is empty")
    if len(data) > MAX_RECORD_BYTES:
        raise InputError(f"record has {len(data)} bytes; the limit is {MAX_RECORD_BYTES}")
    try:
        record = _decode(data)
    except msgspec.ValidationError as error:
        raise InputError(f"not a tick: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    return ticks_of(record, zone, arrived)


def symbol_in(data: bytes | None) -> str:
    """Of a record that is no tick. Empty if it names none."""
    try:
        is_short = data and len(data) <= MAX_RECORD_BYTES
        symbol = msgspec.json.decode(data or b"", type=_Named).symbol if is_short else ""
    except (ValueError, RecursionError):
        return ""
    return "" if symbol_fault(symbol) else symbol


def ticks_of(record: TickRecord, zone: tzinfo | None = None, arrived: int = NO_TIME) -> list[Tick]:
    if fault := symbol_fault(record.symbol):
        raise InputError(fault)
    symbol = record.symbol
    time = time_of(record.time, zone, arrived)
    if count := record.tailwatch_close or record.tailwatch_silence or record.tailwatch_day_end:
        kind = next(kind for kind in MARKERS if getattr(record, FIELDS[kind]))
        return [Tick(symbol, time, min(max(count, 0), 2**53), kind)]
    # Some feeds put the neutral split of 1 and dividend of 0 on every record.
    ticks = []
    if record.split not in (None, 1):
        ticks.append(Tick(symbol, time, checked_action("split", record.split), SPLIT))
    if record.dividend:
        ticks.append(Tick(symbol, time, checked_action("dividend", record.dividend), DIVIDEND))
    if quote := _quote_of(record):
        ticks.append(Tick(symbol, time, *quote, _detail_of(record)))
    return ticks or _withdrawals(record, time)


def _withdrawals(record: TickRecord, time: int) -> list[Tick]:
    """With no price beside it, a neutral split or dividend takes back the one declared."""
    given = ((record.split, SPLIT), (record.dividend, DIVIDEND))
    if not (
        ticks := [
            Tick(record.symbol, time, value, kind) for value, kind in given if value is not None
        ]
    ):
        raise InputError("no price: give `price`, or `bid` and `ask`, or `return`")
    return ticks


def _quote_of(record: TickRecord) -> tuple[float, int] | None:
    if record.price is not None:
        return _positive("price", record.price), PRICE
    if record.bid is not None and record.ask is not None:
        mid = (_positive("bid", record.bid) + _positive("ask", record.ask)) / 2
        return _positive("mid", mid), PRICE
    if record.return_ is None:
        return _close_of(record)
    if not abs(record.return_) <= MAX_RETURN:
        raise InputError(f"return {record.return_} is not a log return within ±{MAX_RETURN:g}")
    return record.return_, RETURN


def _close_of(record: TickRecord) -> tuple[float, int] | None:
    """A bad one does not spoil a split or a dividend beside it."""
    if record.close == _ABSENT:
        return None
    close = _number_in(record.close)
    if record.split is not None or record.dividend is not None:
        return None if math.isnan(close := checked_figure("close", close)) else (close, PRICE)
    if close is None:
        raise InputError("close is not a number")
    return _positive("close", close), PRICE


def _detail_of(record: TickRecord) -> Detail | None:
    if (given := _details_in(record)) == _NO_DETAILS:
        return None
    return (*map(figure_in, FIGURES, given), id_in(record.id))  # type: ignore[return-value]


def figure_in(name: str, json: msgspec.Raw) -> float:
    """NaN for null, and for what cannot be used."""
    return math.nan if json == _ABSENT else checked_figure(name, _number_in(json))


def id_in(json: msgspec.Raw) -> int:
    """0 for null, and for what cannot be used."""
    if (text := bytes(json)).isdigit():
        return id_number(text.decode())
    try:
        return 0 if text == b"null" else id_number(_decode_text(text))
    except ValueError:
        warn_of("id")
        return 0


def _number_in(json: msgspec.Raw) -> float | None:
    try:
        return _decode_number(json)
    except ValueError:
        return None


def _positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{name} {value} is not finite and positive")
    return value


def encode_ticks(ticks: Ticks) -> Iterable[tuple[bytes, bytes]]:
    """Kafka keys and values."""
    keys = [symbol.encode() for symbol in ticks.symbols]
    times = np.datetime_as_string(ticks.time.view("datetime64[us]"), timezone="UTC").tolist()
    columns = ticks.symbol.tolist(), times, ticks.value.tolist(), ticks.kind.tolist()
    details = [None] * len(ticks) if ticks.details is None else ticks.details.tolist()
    for index, time, value, kind, detail in zip(*columns, details, strict=True):
        record = TickRecord(ticks.symbols[index], time)
        setattr(record, FIELDS[kind], int(value) if kind in MARKERS else value)
        if detail:
            add_detail(record, detail)
        yield keys[index], _encode(record)


def add_detail(record: TickRecord, detail: Detail) -> None:
    """To one that is to be encoded. The id is text, since many readers round a long number."""
    *figures, id = detail
    for name, figure in zip(FIGURES, figures, strict=True):
        if not math.isnan(figure):
            setattr(record, name, figure)
    if id:
        record.id = msgspec.Raw(b'"%d"' % id)
