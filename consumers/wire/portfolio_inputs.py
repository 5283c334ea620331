"""The records of the bars topic. Only workers write and read them.

    "TWB" | layout (4 bytes) | an `Envelope` in MessagePack, with arrays as NumPy's raw records

The layout is a checksum of the version and of the arrays' fields, so it changes with either.
Format 1 wrote JSON, of which only the changes of holdings are still of use.
"""

import zlib
from collections.abc import Iterator

import msgspec
import numpy as np

from consumers.wire.batches import RejectedRecord
from consumers.wire.news import KINDS, pieces_of
from monitor.engine.news import CLOSE, DAY_RETURN, SPLIT, News
from monitor.engine.past import PAST
from monitor.engine.retelling import Retold
from monitor.errors import InputError, TailwatchError
from monitor.pipeline.events import Forwarded, MemberTrouble, PositionChange
from monitor.portfolios.definition import Change, Definition, Fill
from monitor.portfolios.inputs import Timeout
from monitor.times import NO_TIME

_VERSION = 1
_RETOLD_KINDS = PAST, CLOSE, DAY_RETURN, SPLIT
_MAGIC = b"TWB"
_LAYOUT = zlib.crc32(repr([_VERSION, *(one.descr for one in KINDS + _RETOLD_KINDS)]).encode())
_HEADER = _MAGIC + _LAYOUT.to_bytes(4, "little")
_KEY = b"portfolios"
_Arrays = tuple[bytes, bytes, bytes, bytes]


class Envelope(msgspec.Struct, omit_defaults=True):
    """With one input at most."""

    partition: int | None = None
    """Of the ticks topic, where it comes from. None for a timer."""
    stamp: int = NO_TIME
    """When the last record that had been read there entered Kafka."""
    offset: int | None = None
    """All that the partition's records before this one gave has now been forwarded."""
    arrived: int = NO_TIME
    news: tuple[list[str], _Arrays] | None = None
    retold: tuple[str, _Arrays] | None = None
    change: Change | None = None
    fill: Fill | None = None
    definition: Definition | None = None
    original: RejectedRecord | None = None
    """An instruction's own record, in case the portfolios refuse it."""
    timeout: Timeout | None = None
    trouble: MemberTrouble | None = None


class _OfFormat1(msgspec.Struct):
    version: int
    portfolio: str
    change: Change | None = None


_decode = msgspec.msgpack.Decoder(Envelope).decode
_decode_format_1 = msgspec.json.Decoder(_OfFormat1).decode


def envelopes_of(given: Forwarded) -> Iterator[Envelope]:
    match given:
        case News():
            for piece in pieces_of(given):
                yield Envelope(arrived=piece.arrived, news=(list(piece.symbols), _bytes_of(piece)))
        case Retold():
            yield Envelope(retold=(given.symbol, _bytes_of(given)))
        case PositionChange(Change() as change, arrived):
            yield Envelope(arrived=arrived, change=change)
        case PositionChange(Fill() as fill, arrived):
            yield Envelope(arrived=arrived, fill=fill)
        case PositionChange(Definition() as definition, arrived):
            yield Envelope(arrived=arrived, definition=definition)
        case Timeout():
            yield Envelope(timeout=given)
        case MemberTrouble():
            yield Envelope(trouble=given)


def encode_envelope(envelope: Envelope) -> tuple[bytes, bytes]:
    """A Kafka key and value."""
    return _KEY, _HEADER + msgspec.msgpack.encode(envelope, enc_hook=np.generic.item)


def decode_envelope(data: bytes | None) -> Envelope:
    """Raises `InputError` for what no worker wrote, and `TailwatchError` for another release's."""
    data = data or b""
    try:
        if data.startswith(_HEADER):
            return _decode(memoryview(data)[len(_HEADER) :])
        if not data.startswith(_MAGIC) or len(data) <= len(_HEADER):
            return Envelope(change=_decode_format_1(data).change)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not a record of the bars topic: {error}") from None
    raise TailwatchError(
        "a record of the bars topic has a layout that this release does not know; "
        "run the release that wrote it, on all workers"
    )


def input_in(envelope: Envelope) -> Forwarded | None:
    """Raises `InputError`."""
    if instruction := envelope.change or envelope.fill or envelope.definition:
        return PositionChange(instruction, envelope.arrived)
    try:
        if envelope.news:
            return _news_of(*envelope.news, envelope.arrived)
        if envelope.retold:
            return _retold_of(*envelope.retold)
    except ValueError as error:
        raise InputError(f"not a record of the bars topic: {error}") from None
    return envelope.timeout or envelope.trouble


def _bytes_of(given: News | Retold) -> _Arrays:
    return given[1].tobytes(), given[2].tobytes(), given[3].tobytes(), given[4].tobytes()


def _news_of(symbols: list[str], raw: _Arrays, arrived: int) -> News:
    bars, quotes, days, splits = arrays = list(map(np.frombuffer, raw, KINDS))
    slots = np.concatenate([array["slot"] for array in arrays])
    # Compiled code does not check its indexes.
    if not (len(slots) and slots.min() >= 0 and slots.max() < len(symbols)):
        raise ValueError("its news is of no symbol")
    return News(symbols, bars, quotes, days, splits, arrived)


def _retold_of(symbol: str, raw: _Arrays) -> Retold:
    past, last, days, splits = map(np.frombuffer, raw, _RETOLD_KINDS)
    if len(past) != 1 or len(last) != 1 or days["slot"].any():
        raise ValueError("its past is not that of one symbol")
    return Retold(symbol, past, last, days, splits)
