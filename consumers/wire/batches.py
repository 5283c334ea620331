"""Many records at once, sorted into ticks and rejections."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.kafka.interface import Batch
from consumers.wire.plain.ticks import decode_plain
from consumers.wire.ticks import decode_ticks
from monitor.errors import InputError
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
    plain, is_usable = decode_plain(records, latest)
    if unfit := unfit_symbols(plain.symbols) | (
        refused.keys() & plain.symbols if refused else set()
    ):
        is_usable &= np.array([symbol not in unfit for symbol in plain.symbols])[plain.symbol]
    if is_usable.all():
        return plain, []
    places, others, faults = [], [], []
    for place in np.flatnonzero(~is_usable).tolist():
        try:
            decoded = decode_ticks(records[place], int(latest[place]))
            if decoded[0].symbol in refused:
                raise InputError(refused[decoded[0].symbol])
            places += [place] * len(decoded)
            others += decoded
        except InputError as error:
            faults.append(Fault(place, str(error)))
    return _merged(plain, np.flatnonzero(is_usable), Ticks.of(others), places), faults


def _merged(plain: Ticks, usable: NDArray[np.intp], others: Ticks, places: list[int]) -> Ticks:
    """In the records' order, with only the symbols that are used."""
    order = np.argsort(np.append(usable, places), kind="stable")

    def merge(mine: NDArray[Any], theirs: NDArray[Any]) -> NDArray[Any]:
        return np.append(mine[usable], theirs)[order]

    known = {name: number for number, name in enumerate(plain.symbols)}
    names = [*plain.symbols, *others.symbols]
    theirs = [known.get(name, new) for new, name in enumerate(others.symbols, len(plain.symbols))]
    symbol = merge(plain.symbol, np.array(theirs, np.int32)[others.symbol])
    used, numbers = list(dict.fromkeys(symbol.tolist())), np.zeros(len(names), np.int32)
    numbers[used] = range(len(used))
    columns = (
        merge(getattr(plain, one), getattr(others, one)) for one in ("time", "value", "kind")
    )
    return Ticks([names[number] for number in used], numbers[symbol], *columns)


def latest_times(batch: Batch, max_ahead: int) -> Times:
    """Ahead of the log's own time, not of our clock: reading it again gives the same answer."""
    stamps = np.fromiter(batch.timestamps, np.int64, len(batch.timestamps))
    is_sound = (stamps > 0) & (stamps < LATEST // MILLISECOND)
    return np.where(is_sound, stamps * MILLISECOND + max_ahead, LATEST)


def rejection_of(batch: Batch, fault: Fault) -> Rejection:
    quoted = (batch.values[fault.place] or b"")[:_QUOTED_BYTES].decode(errors="backslashreplace")
    return Rejection(fault.reason, batch.partition, batch.offsets[fault.place], quoted)
