"""Many records at once, as a pipeline's events."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.kafka.interface import Batch
from consumers.wire.changes import decode_instruction
from consumers.wire.copies import Origin
from consumers.wire.details import joined_details
from consumers.wire.plain.ticks import decode_plain
from consumers.wire.reviews import decode_review
from consumers.wire.source_records import MARK, SourceRecords, quoted
from consumers.wire.ticks import decode_ticks, symbol_in
from monitor.errors import InputError
from monitor.pipeline.events import Event, Rejection
from monitor.ticks import Tick, Ticks, unfit_symbols
from monitor.times import LATEST, MILLISECOND, NO_TIME

Times = NDArray[np.int64]


class RejectedRecord(msgspec.Struct, frozen=True, omit_defaults=True):
    reason: str
    partition: int
    offset: int
    record: str
    """Its first 4 KB. The whole of it stays in the ticks topic, or at its origin."""
    origin: Origin | None = None


def decode_events(
    records: Sequence[bytes | None],
    arrived: Times,
    zone: tzinfo | None = None,
    sources: SourceRecords | None = None,
) -> list[Event]:
    """Any bytes give events, in their order. `zone` is that of times with no offset."""
    plain, is_usable = decode_plain(records, zone)
    if unfit := unfit_symbols(plain.symbols):
        is_usable &= ~plain.is_of(unfit)
    if is_usable.all():
        return [dataclasses.replace(plain, arrived=arrived, place=np.arange(len(plain)))]
    places: list[int] = []
    ticks: list[Tick] = []
    others: dict[int, Event] = {}
    arrived = arrived.copy()
    for place in np.flatnonzero(~is_usable).tolist():
        record = records[place]
        time = int(arrived[place])
        found: list[Tick] | Event
        if sources and record and record.startswith(MARK):
            found, arrived[place] = sources.read(record, place, time)
        else:
            try:
                found = decode_ticks(record, zone, time)
            except InputError as error:
                found = _other_event(record, place, time, str(error), zone)
        if isinstance(found, list):
            places += [place] * len(found)
            ticks += found
        else:
            others[place] = found
    merged = _merged(plain, np.flatnonzero(is_usable), Ticks.of(ticks), places)
    return list(_interleaved(dataclasses.replace(merged, arrived=arrived[merged.place]), others))


def _other_event(
    record: bytes | None,
    place: int,
    arrived: int,
    why_no_tick: str,
    zone: tzinfo | None,
) -> Event:
    if review := decode_review(record):
        return review
    instruction = decode_instruction(record, place, arrived, zone)
    return instruction or Rejection(place, why_no_tick, symbol_in(record))


def _merged(plain: Ticks, usable: NDArray[np.intp], others: Ticks, places: list[int]) -> Ticks:
    """In the records' order."""
    every_place = np.append(usable, np.array(places, np.int64))
    order = np.argsort(every_place, kind="stable")

    def merge(mine: NDArray[Any], theirs: NDArray[Any]) -> NDArray[Any]:
        return np.append(mine[usable], theirs)[order]

    details = joined_details([plain[usable], others])
    known = {name: number for number, name in enumerate(plain.symbols)}
    theirs = [known.get(name, new) for new, name in enumerate(others.symbols, len(plain.symbols))]
    return Ticks(
        [*plain.symbols, *others.symbols],
        merge(plain.symbol, np.array(theirs, np.int32)[others.symbol]),
        merge(plain.time, others.time),
        merge(plain.value, others.value),
        merge(plain.kind, others.kind),
        place=every_place[order],
        details=None if details is None else details[order],
    )


def _interleaved(ticks: Ticks, others: Mapping[int, Event]) -> Iterable[Event]:
    """A rejection changes no series, so it need not part the ticks around it."""
    start = 0
    for place, event in others.items():
        if not isinstance(event, Rejection):
            stop = int(np.searchsorted(ticks.place, place))  # type: ignore[arg-type]
            yield from _unless_empty(ticks[start:stop])
            start = stop
        yield event
    yield from _unless_empty(ticks[start:])


def _unless_empty(ticks: Ticks) -> Iterator[Ticks]:
    if len(ticks):
        yield ticks.compacted()


def arrivals_of(batch: Batch) -> Times:
    """By the log's own clock, not ours: reading it again gives the same answer."""
    stamps = np.fromiter(batch.timestamps, np.int64, len(batch.timestamps))
    is_sound = (stamps > 0) & (stamps < LATEST // MILLISECOND)
    return np.where(is_sound, stamps * MILLISECOND, NO_TIME)


def rejected_record(batch: Batch, rejection: Rejection, sources: SourceRecords) -> RejectedRecord:
    place, origin, original = sources.trace(rejection.place)
    record = quoted(batch.values[place]) if original is None else original
    return RejectedRecord(rejection.reason, batch.partition, batch.offsets[place], record, origin)
