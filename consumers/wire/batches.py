"""Many records at once, sorted into ticks and rejections."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import msgspec

from consumers.kafka.interface import Batch
from consumers.wire.ticks import decode_ticks
from monitor.errors import InputError
from monitor.ticks import Tick, Ticks
from monitor.times import LATEST, MILLISECOND

_QUOTED_BYTES = 4096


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
    records: Sequence[bytes | None], latest: Iterable[int], refused: Mapping[str, str] = {}
) -> tuple[Ticks, list[Fault]]:
    """`latest` is the last time allowed for each record; `refused` has a reason for each symbol."""
    ticks: list[Tick] = []
    faults = []
    for place, (data, limit) in enumerate(zip(records, latest, strict=False)):
        try:
            decoded = decode_ticks(data, limit)
            if refused and decoded[0].symbol in refused:
                raise InputError(refused[decoded[0].symbol])
            ticks += decoded
        except InputError as error:
            faults.append(Fault(place, str(error)))
    return Ticks.of(ticks), faults


def latest_times(batch: Batch, max_ahead: int) -> list[int]:
    """Ahead of the log's own time, not of our clock: reading it again gives the same answer."""
    return [stamp * MILLISECOND + max_ahead if stamp > 0 else LATEST for stamp in batch.timestamps]


def rejection_of(batch: Batch, fault: Fault) -> Rejection:
    quoted = (batch.values[fault.place] or b"")[:_QUOTED_BYTES].decode(errors="backslashreplace")
    return Rejection(fault.reason, batch.partition, batch.offsets[fault.place], quoted)
