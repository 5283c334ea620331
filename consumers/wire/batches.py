"""A batch of Kafka records, sorted into ticks and rejections."""

import msgspec

from consumers.kafka.interface import Batch
from consumers.wire.ticks import decode_ticks
from monitor.errors import InputError
from monitor.ticks import Tick, Ticks
from monitor.times import LATEST, MILLISECOND

_QUOTED_BYTES = 4096


class Rejection(msgspec.Struct, frozen=True):
    reason: str
    partition: int
    offset: int
    record: str
    """Its first 4 KB. The whole of it stays in the ticks topic."""


def decode_batch(batch: Batch, max_ahead: int) -> tuple[Ticks, list[Rejection]]:
    ticks: list[Tick] = []
    rejections = []
    for data, offset, timestamp in zip(batch.values, batch.offsets, batch.timestamps, strict=True):
        # "Ahead" of the log's own time, not of our clock: reading it again gives the same answer.
        latest = timestamp * MILLISECOND + max_ahead if timestamp > 0 else LATEST
        try:
            ticks += decode_ticks(data, latest)
        except InputError as error:
            quoted = (data or b"")[:_QUOTED_BYTES].decode(errors="backslashreplace")
            rejections.append(Rejection(str(error), batch.partition, offset, quoted))
    return Ticks.of(ticks), rejections
