"""What a stream's messages are, told from the first of them."""

from collections.abc import Sequence

from msgspec.structs import replace

from consumers.decoding.connect import parse_with_schema
from consumers.decoding.control import error_in, is_control
from consumers.decoding.decoders import SCHEMA_FORMATS, unpacker_of
from consumers.decoding.inference import Inference, NoPrice
from consumers.decoding.interface import Messages, Unpacker
from consumers.decoding.mapped import describe
from consumers.decoding.mapping import FIX, JSON, OWN_LAYOUT, MessageMapping
from consumers.decoding.matching import best_match, envelope_of
from consumers.decoding.own_layout import own_layout_of
from consumers.decoding.paths import each_of, paths_of
from consumers.decoding.presets import Preset, envelopes, presets
from consumers.decoding.reader import Record
from consumers.decoding.records import record_at
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.survey import check_arrays, has_price
from consumers.decoding.unrecognized import Unrecognized, table_text
from monitor.errors import InputError

__all__ = ["Unrecognized", "recognize", "table_text"]


def recognize(
    given: MessageMapping, schemas: SchemaSettings, sample: Messages, *, is_complete: bool
) -> MessageMapping | None:
    """A mapping for `decoder_of`, which takes one kind of price for good and names no preset.

    None while the sample has only control messages, or, unless it `is_complete`, while a better
    kind of price may still come. Raises `Unrecognized`, and `Unreachable` from a registry.
    """
    candidates = _presets_named(given)
    if given.format == OWN_LAYOUT:
        return given
    wire_format = _wire_format(given, schemas, sample)
    if given.has_every_path and not _names_a_preset(given):
        return replace(given, format=wire_format) if wire_format else None
    if wire_format is None:
        return None
    unpack = parse_with_schema if wire_format == JSON else unpacker_of(wire_format, schemas)
    records, unreadable = _records(sample, unpack, given)
    try:
        if unreadable and not records:
            raise unreadable
        found = _mapping_for(records, given, candidates, wire_format) if records else None
    except NoPrice:
        if is_complete:
            raise
        return None
    if found is None or not (found[1] or is_complete):
        return None
    return found[0] if found[0].format == OWN_LAYOUT else replace(found[0], format=wire_format)


def _presets_named(given: MessageMapping) -> Sequence[Preset]:
    if named := [p for p in presets() if given.format in (p.family, p.name)]:
        return named
    known = [JSON, *SCHEMA_FORMATS, FIX, OWN_LAYOUT, *(str(one.format) for one in envelopes())]
    if given.format in (None, *known):
        return presets()
    kinds = [p.name for p in presets() if str(given.format).startswith(f"{p.family}.")]
    names = kinds or list(dict.fromkeys([*known, *(preset.family for preset in presets())]))
    reason = f"format {given.format!r:.40} is none of {', '.join(names)}"
    raise Unrecognized(reason, None, replace(given, format=None), {"format": []})


def _names_a_preset(given: MessageMapping) -> bool:
    return given.format not in (None, JSON, FIX, *SCHEMA_FORMATS)


def _wire_format(given: MessageMapping, schemas: SchemaSettings, sample: Messages) -> str | None:
    """None if it cannot be told yet."""
    return JSON


def _records(
    sample: Messages, unpack: Unpacker, given: MessageMapping
) -> tuple[list[Record], NoPrice | None]:
    """Those that may be ticks, and the first trouble with the others."""
    records = []
    trouble = None
    for place, value in enumerate(sample.values):
        try:
            record = record_at(sample, place, unpack)
            check_arrays(record.document)
        except InputError as error:
            trouble = trouble or NoPrice(f"no message can be read: {error}", value, given)
            continue
        if is_control(record.document) and not has_price(record.document):
            if said := error_in(record.document):
                trouble = NoPrice(said, None, given)
        else:
            records.append(record)
    return records, trouble


def _mapping_for(
    records: list[Record], given: MessageMapping, candidates: Sequence[Preset], wire_format: str
) -> tuple[MessageMapping, bool]:
    """And whether its kind of price is the best."""
    envelope = envelope_of(records)
    match, read = best_match(candidates, given, envelope, records)
    is_venue_named = len(candidates) < len(presets())
    if (
        wire_format == JSON
        and not _names_a_preset(given)
        and (own := own_layout_of(records, given, read))
    ):
        return own, True
    if match:
        return match.mapping, match.preset.is_best or len(candidates) == 1
    if is_venue_named:
        reason = f"no message is like the prices of {given.format}"
        raise NoPrice(reason, records[0].document, replace(given, format=None))
    start = replace(given, format=None if _names_a_preset(given) else given.format)
    return _inferred(records, start, envelope)


def _inferred(
    records: list[Record], given: MessageMapping, envelope: MessageMapping
) -> tuple[MessageMapping, bool]:
    is_users_way = given.each is not None or any(
        paths_of(text)[0].steps[:1] == each_of(envelope.each)[:1] for text in given.paths.values()
    )
    if envelope.each is None or is_users_way:
        inference = Inference(given, records)
        return inference.mapping(), inference.is_best
    inference = Inference(given, records, each_of(envelope.each))
    found = inference.mapping()
    description = given.description or f"{envelope.description}: {describe(found)}"
    return replace(
        found, description=description, where=envelope.where | found.where
    ), inference.is_best
