"""Ticks and markers as JSON. Any bytes give either a valid tick or the reason why not."""

import math
from collections.abc import Iterable
from datetime import datetime

import msgspec
import numpy as np

from monitor.errors import InputError
from monitor.ticks import CLOSE, MAX_RETURN, PRICE, RETURN, Tick, Ticks, symbol_fault
from monitor.times import EARLIEST, LATEST, format_time, from_datetime, from_epoch

MAX_RECORD_BYTES = 64 * 1024


class TickRecord(msgspec.Struct, omit_defaults=True, rename={"return_": "return"}, gc=False):
    symbol: str
    time: str | int | float
    price: float | None = None
    bid: float | None = None
    ask: float | None = None
    return_: float | None = None
    tailwatch_close: int | None = None
    """Makes the record a marker: close the bar ending at `time` if it has this count of ticks."""


# Not strict, since many feeds write numbers as strings.
_decode = msgspec.json.Decoder(TickRecord, strict=False).decode
_encode = msgspec.json.Encoder().encode


def decode_tick(data: bytes | None, latest: int = LATEST) -> Tick:
    """Raises `InputError`, also for a tick dated after `latest`.

    >>> decode_tick(b'{"symbol": "SPY", "time": 1700000000, "bid": 591.0, "ask": 591.5}')
    Tick(symbol='SPY', time=1700000000000000, value=591.25, kind=0)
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
    return tick_of(record, latest)


def tick_of(record: TickRecord, latest: int = LATEST) -> Tick:
    if fault := symbol_fault(record.symbol):
        raise InputError(fault)
    time = _time_of(record.time)
    if record.tailwatch_close is not None:
        return Tick(record.symbol, time, min(max(record.tailwatch_close, 0), 2**53), CLOSE)
    if time > latest:
        raise InputError(f"time {format_time(time)} is too far ahead (see --max-ahead)")
    if record.price is not None:
        return Tick(record.symbol, time, _positive("price", record.price))
    if record.bid is not None and record.ask is not None:
        mid = (_positive("bid", record.bid) + _positive("ask", record.ask)) / 2
        return Tick(record.symbol, time, _positive("mid", mid))
    if record.return_ is None:
        raise InputError("no price: give `price`, or `bid` and `ask`, or `return`")
    if not abs(record.return_) <= MAX_RETURN:
        raise InputError(f"return {record.return_} is not a log return within ±{MAX_RETURN:g}")
    return Tick(record.symbol, time, record.return_, RETURN)


def _positive(name: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"{name} {value} is not finite and positive")
    return value


def _time_of(given: str | float) -> int:
    try:
        if not isinstance(given, str):
            time = from_epoch(given)
        elif len(given) > len("20260105") and given.replace(".", "", 1).isdigit():
            time = from_epoch(float(given) if "." in given else int(given))
        else:
            time = from_datetime(datetime.fromisoformat(given))
    except (ValueError, OverflowError):
        raise InputError(f"time {given!r:.40} is neither ISO 8601 nor an epoch number") from None
    if not EARLIEST <= time <= LATEST:
        raise InputError(f"time {given!r:.40} is outside the years 1700 to 9000")
    return time


def encode_ticks(ticks: Ticks) -> Iterable[tuple[bytes, bytes]]:
    """Kafka keys and values."""
    keys = [symbol.encode() for symbol in ticks.symbols]
    times = np.datetime_as_string(ticks.time.view("datetime64[us]"), timezone="UTC").tolist()
    columns = ticks.symbol.tolist(), times, ticks.value.tolist(), ticks.kind.tolist()
    for index, time, value, kind in zip(*columns, strict=True):
        record = TickRecord(ticks.symbols[index], time)
        if kind == PRICE:
            record.price = value
        elif kind == RETURN:
            record.return_ = value
        else:
            record.tailwatch_close = int(value)
        yield keys[index], _encode(record)
