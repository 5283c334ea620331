"""Which preset, in which envelope, reads a sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from consumers.decoding.documents import elements_at, opened
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import each_of
from consumers.decoding.presets import NO_ENVELOPE, Preset, envelopes, overlaid, wrapped
from consumers.decoding.reader import MessageReader, Record, Row
from consumers.decoding.unrecognized import NoPrice, Unrecognized

_ANY_TIMESTAMP = 10**12
_RIVAL_SHARE = 0.2
"""Of the messages. A venue with fewer is taken for strays."""


class Match(NamedTuple):
    preset: Preset
    mapping: MessageMapping
    lacks_times: bool
    """It needs the records' timestamps, and the sample has none."""


def envelope_of(records: Sequence[Record]) -> MessageMapping:
    """The first that holds a fifth of the messages; the rest may be deletions."""
    for envelope in envelopes():
        reader = MessageReader(envelope)
        holding = sum(
            any(isinstance(row, dict | list) and reader.admits(row, record) for row in rows)
            for record in records
            if (rows := elements_at(record.document, each_of(envelope.each)))
        )
        if holding and 5 * holding >= len(records):
            return envelope
    return NO_ENVELOPE


def best_match(
    candidates: Sequence[Preset],
    given: MessageMapping,
    envelope: MessageMapping,
    records: Sequence[Record],
) -> tuple[Match | None, int]:
    """The best kind of price of the venue that reads most messages, and how many that is."""
    matches: dict[str, list[Match]] = defaultdict(list)
    read: dict[str, set[int]] = defaultdict(set)
    keys = {key for record in records for key in _keys_in(record.document, 0)}
    stamped = [record._replace(timestamp=record.timestamp or _ANY_TIMESTAMP) for record in records]
    waiting = None
    for preset in candidates:
        mapping = overlaid(wrapped(preset.mapping, envelope), given)
        reader = MessageReader(mapping)
        if _may_read(reader, keys) and (places := _read_by(reader, stamped)):
            lacks_times = not any(_has_tick(reader, records[place]) for place in places)
            matches[preset.family].append(Match(preset, mapping, lacks_times))
            read[preset.family] |= places
        elif _may_read(reader, keys) and _is_waiting(reader, stamped):
            waiting = mapping
    if not read and waiting:
        raise NoPrice(
            f"{waiting.description} have had no price with both sides", records[0].document, given
        )
    if not read:
        return None, 0
    family = max(read, key=lambda family: len(read[family]))
    for other, places in read.items():
        if len(own := places - read[family]) > max(1, _RIVAL_SHARE * len(records)):
            reason = f"the messages are of both {family} and {other}; make a source for each"
            raise Unrecognized(
                reason, records[min(own)].document, given, {"format": [family, other]}
            )
    return min(matches[family], key=lambda match: match.lacks_times), len(read[family])


def _read_by(reader: MessageReader, records: Sequence[Record]) -> set[int]:
    """None of them if it would reject more than it reads: that layout is only alike."""
    found = [[isinstance(one, Row) for one in reader.read(record)] for record in records]
    places = {place for place, are_rows in enumerate(found) if any(are_rows)}
    return places if 2 * len(places) >= sum(map(bool, found)) else set()


def _is_waiting(reader: MessageReader, records: Sequence[Record]) -> bool:
    """Whether these are its quotes, though every book so far has an empty side."""
    is_admitted = any(
        reader.admits(element, record)
        for record in records
        for element in elements_at(record.document, reader.each)
    )
    return (
        bool(reader.mapping.bid) and is_admitted and not any(any(reader.read(r)) for r in records)
    )


def _has_tick(reader: MessageReader, record: Record) -> bool:
    return any(isinstance(one, Row) for one in reader.read(record))


def _may_read(reader: MessageReader, keys: set[str]) -> bool:
    """A quick look, which spares reading the sample by every preset."""
    groups = reader.paths["symbol"], reader.paths[reader.sides[0]]
    return all(
        any(
            p.root not in ("", "$")
            or all(not isinstance(s, str) or s in keys for s in (*reader.each, *p.steps))
            for p in paths
        )
        for paths in (*groups, *(c.paths for c in reader.conditions if not c.accepts(None)))
    )


def _keys_in(value: object, depth: int) -> Iterator[str]:
    value = opened(value)
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    if isinstance(value, list) and depth < 8:
        for inner in value[:100]:
            if isinstance(inner, dict | list | str):
                yield from _keys_in(inner, depth + 1)
