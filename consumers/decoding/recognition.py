"""What a stream's messages are, told from the first of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from msgspec.structs import replace

from consumers.decoding.control import error_in, is_control
from consumers.decoding.fix import is_fix, recognize_fix
from consumers.decoding.inference import Inference
from consumers.decoding.interface import Messages
from consumers.decoding.mapped import describe
from consumers.decoding.mapping import FIX, JSON, OWN_LAYOUT, MessageMapping
from consumers.decoding.matching import best_match, envelope_of
from consumers.decoding.own_layout import own_layout_of
from consumers.decoding.paths import each_of, paths_of
from consumers.decoding.presets import Preset, envelopes, presets
from consumers.decoding.reader import Record
from consumers.decoding.records import SCHEMA_FORMATS, RecordReader
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas import format_of
from consumers.decoding.schemas.framing import is_framed
from consumers.decoding.survey import check_arrays, has_price
from consumers.decoding.unrecognized import NoPrice, Unrecognized, table_text
from monitor.errors import InputError

__all__ = ["NoPrice", "Unrecognized", "recognize", "table_text"]

_WIRE_FORMATS = JSON, *SCHEMA_FORMATS, FIX
_ENOUGH = 500
_ENOUGH_ALIKE = 3
"""Past enough messages, a sample takes only so many that differ in nothing but their digits."""
_MOST_SAMPLED = 5000


class _Found(NamedTuple):
    mapping: MessageMapping
    is_best: bool
    """Whether no better kind of price could come."""


def recognize(
    given: MessageMapping, schemas: SchemaSettings, sample: Messages, *, is_complete: bool
) -> MessageMapping | None:
    """A mapping for `decoder_of`, which takes one kind of price for good and names no preset.

    None while the sample has only control messages, or, unless it `is_complete`, while a better
    kind of price may still come. Raises `Unrecognized` for a layout that cannot be told, another
    `InputError` for a format that cannot be read, and `Unreachable` from a registry.
    """
    if given.gives_fills:
        return _of_fills(given, sample)
    if given.format == OWN_LAYOUT:
        return given
    candidates = _presets_named(given)
    if given.format == FIX or (given.format is None and _is_fix(sample)):
        return recognize_fix(given, sample, is_complete)
    if given.has_every_path and given.format in (None, *_WIRE_FORMATS):
        return given
    is_named = given.format in _WIRE_FORMATS
    framed_format = None if is_named else format_of(sample, schemas)
    wire_format = given.format if is_named else framed_format or JSON
    try:
        records = _records(sample, RecordReader(wire_format, schemas), given)
        if not records:
            return None
        may_be_own = given.format in (None, JSON) and not is_framed(
            max(sample.values, key=bool) or b""
        )
        found = _found_in(records, given, candidates, may_be_own and wire_format == JSON)
    except NoPrice:
        if is_complete:
            raise
        return None
    if not (found.is_best or is_complete):
        return None
    return replace(found.mapping, format=found.mapping.format or wire_format)


def _of_fills(given: MessageMapping, sample: Messages) -> MessageMapping | None:
    """No path is guessed, since a wrong one would book a wrong position."""
    if given.format not in (None, *_WIRE_FORMATS):
        known = ", ".join(_WIRE_FORMATS)
        raise InputError(f"format {given.format!r:.40} has no fills; it may be {known}")
    if given.format == FIX or (given.format is None and _is_fix(sample)):
        return replace(given, format=FIX)
    first = next(filter(None, sample.values), None)
    if first is None and given.format is None:
        return None
    if not given.has_every_path:
        needed = "symbol", "time", "quantity", "price"
        missing = {name: () for name in needed if not getattr(given, name)}
        raise Unrecognized("the paths of fills are not guessed", first, given, missing)
    return given


def _is_fix(sample: Messages) -> bool:
    """A log has lines of its own between the messages."""
    values = list(filter(None, sample.values[:_ENOUGH]))
    return sum(map(is_fix, values)) > sum(
        v.lstrip().startswith((b"{", b"[{", b"\0")) for v in values
    )


def _presets_named(given: MessageMapping) -> Sequence[Preset]:
    if named := [p for p in presets() if given.format in (p.family, p.name)]:
        return named
    known = [*_WIRE_FORMATS, OWN_LAYOUT, *(str(envelope.format) for envelope in envelopes())]
    if given.format in (None, *known):
        return presets()
    kinds = [p.name for p in presets() if str(given.format).startswith(f"{p.family}.")]
    names = kinds or list(dict.fromkeys([*known, *(preset.family for preset in presets())]))
    reason = f"format {given.format!r:.40} is none of {', '.join(names)}"
    raise Unrecognized(reason, None, replace(given, format=None), {"format": []})


def _records(sample: Messages, reader: RecordReader, given: MessageMapping) -> list[Record]:
    """Those that may be ticks. Raises `NoPrice` if there are none, but faults."""
    records = []
    trouble = None
    for place in islice(_varied(sample), _MOST_SAMPLED):
        try:
            record = reader.record_at(sample, place)
            check_arrays(record.document)
        except InputError as error:
            reason = f"no message can be read: {error}"
            trouble = trouble or NoPrice(reason, sample.values[place], given)
            continue
        said = error_in(record.document)
        if not (said or is_control(record.document)) or has_price(record.document):
            records.append(record)
        elif said:
            trouble = NoPrice(said, None, given)
    if trouble and not records:
        raise trouble
    return records


def _varied(sample: Messages) -> Iterator[int]:
    """Places in a long sample, which may have its first trade after thousands of quotes."""
    seen: Counter[int] = Counter()
    for place, value in enumerate(sample.values):
        shape = hash((value or b"").translate(None, b"0123456789."))
        seen[shape] += 1
        if place < _ENOUGH or seen[shape] <= _ENOUGH_ALIKE:
            yield place


def _found_in(
    records: list[Record], given: MessageMapping, candidates: Sequence[Preset], may_be_own: bool
) -> _Found:
    """Its format is None, but for our own layout."""
    envelope = envelope_of(records)
    match, read = best_match(candidates, given, envelope, records)
    if may_be_own and (own := own_layout_of(records, given, read)):
        return _Found(own, True)
    if match:
        return _Found(match.mapping, match.preset.is_best or len(candidates) == 1)
    if len(candidates) < len(presets()):
        reason = f"no message is like the prices of {given.format}"
        raise NoPrice(reason, records[0].document, replace(given, format=None))
    return _inferred(records, replace(given, format=None), envelope)


def _inferred(records: list[Record], given: MessageMapping, envelope: MessageMapping) -> _Found:
    within = each_of(envelope.each)
    starts = [paths_of(text)[0].steps[:1] for text in given.paths.values()]
    if given.each is not None or within[:1] in starts:  # The user's paths go their own way.
        within = ()
    inference = Inference(given, records, within)

    def enveloped(mapping: MessageMapping, details: str = "") -> MessageMapping:
        if not within:
            return mapping
        description = given.description or f"{envelope.description}{details}"
        return replace(mapping, description=description, where=envelope.where | mapping.where)

    try:
        found = inference.mapping()
    except Unrecognized as error:
        error.found = enveloped(error.found)
        raise
    return _Found(enveloped(found, f", {describe(found)}"), inference.is_best)
