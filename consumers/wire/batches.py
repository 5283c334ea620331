"""Many records at once, sorted into ticks and rejections."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.kafka.interface import Batch
from consumers.wire.plain_ticks import decode_plain
from consumers.wire.ticks import decode_ticks
from monitor.errors import InputError
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks, unfit_symbols
from monitor.times import LATEST, MILLISECOND

_QUOTED_BYTES = 4096

Times = NDArray[np.int64]


class Fault(NamedTuple):
    place: int
    """Among the records given."""
    reason: str


class Rejection(msgspec.Struct, frozen=True):
    reason: str
    partition: int
    offset: int
    record: str
    """Its first 4 KB. The whole of it stays in the ticks topic."""


def decode_records(
    records: Sequence[bytes | None], latest: Times, refused: Mapping[str, str] = {}
) -> tuple[Ticks, list[Fault]]:
    """`latest` is the last time allowed for each record; `refused` has a reason for each symbol."""
    symbols, times, values, is_plain = decode_plain(records, latest)
    kinds, (numbers, numbered) = np.full(len(records), PRICE, np.uint8), _numbered(symbols)
    if unfit := unfit_symbols(numbers) | (numbers.keys() & refused.keys() if refused else set()):
        is_plain &= [symbol not in unfit for symbol in symbols]
    if is_plain.all():
        return Ticks(list(numbers), numbered, times, values, kinds), []
    others: list[tuple[int, str, int, float, int]] = []
    faults = []
    for place in np.flatnonzero(~is_plain).tolist():
        try:
            decoded = decode_ticks(records[place], int(latest[place]))
            if decoded[0].symbol in refused:
                raise InputError(refused[decoded[0].symbol])
            others += ((place, *tick) for tick in decoded)
        except InputError as error:
            faults.append(Fault(place, str(error)))
    plain = np.arange(len(records)), np.array(symbols, object), times, values, kinds
    places, names, *columns = (
        np.append(column[is_plain], np.array([other[field] for other in others], column.dtype))
        for field, column in enumerate(plain)
    )
    order = np.argsort(places, kind="stable")
    numbers, numbered = _numbered(names[order].tolist())
    return Ticks(list(numbers), numbered, *(column[order] for column in columns)), faults


def _numbered(symbols: list[str]) -> tuple[dict[str, int], NDArray[np.int32]]:
    numbers = defaultdict[str, int](itertools.count().__next__)
    return numbers, np.fromiter(map(numbers.__getitem__, symbols), np.int32, len(symbols))


def latest_times(batch: Batch, max_ahead: int) -> Times:
    """Ahead of the log's own time, not of our clock: reading it again gives the same answer."""
    stamps = np.fromiter(batch.timestamps, np.int64, len(batch.timestamps))
    is_sound = (stamps > 0) & (stamps < LATEST // MILLISECOND)
    return np.where(is_sound, stamps * MILLISECOND + max_ahead, LATEST)


def rejection_of(batch: Batch, fault: Fault) -> Rejection:
    quoted = (batch.values[fault.place] or b"")[:_QUOTED_BYTES].decode(errors="backslashreplace")
    return Rejection(fault.reason, batch.partition, batch.offsets[fault.place], quoted)
