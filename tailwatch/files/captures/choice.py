"""Whether a file is a table or a capture. JSON Lines can be either.

Flat objects are a table, whose reader knows local dates and numbers and takes every flag. A known
venue, an envelope, nested prices or several kinds of price make a capture.
"""

import dataclasses

from msgspec.structs import replace

from consumers.decoding.documents import value_at
from consumers.decoding.labels import are_mixed, labels_in
from consumers.decoding.mapping import FIX, JSON, OWN_LAYOUT, MessageMapping
from consumers.decoding.paths import paths_of
from consumers.decoding.recognition import Unrecognized
from consumers.decoding.records import SCHEMA_FORMATS
from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from tailwatch.files.captures.capture import FILE_NAME, Capture, Lines
from tailwatch.files.captures.sniffing import has_fix, is_fix_log
from tailwatch.files.options import ReadOptions
from tailwatch.files.reading import Reader
from tailwatch.files.sources.text import Text

_MOST_REJECTED = 0.2


def read_as_source(
    reader: Reader, text: Text, options: ReadOptions, settings: SourceSettings
) -> None:
    if settings.mapping.gives_fills:
        raise InputError(
            f"source {settings.name} gives fills, and no prices; make a CSV of them with "
            f"`tailwatch convert FILE --source {settings.name}`, and pass that to `replay --fills`"
        )
    options = dataclasses.replace(options, timezone=settings.timezone or options.timezone)
    lines = Lines(text, options)
    mapping = mapping_for(lines, settings)
    if mapping.format == OWN_LAYOUT:
        reader.read_table(text.source, options)
    else:
        reader.read_capture(Capture(lines, mapping, options.timezone))


def mapping_for(lines: Lines, settings: SourceSettings) -> MessageMapping:
    given = settings.mapping
    if given.format in SCHEMA_FORMATS:  # Console consumers print those as JSON.
        given = replace(given, format=JSON)
    try:
        mapping = lines.mapping(given)
    except Unrecognized as error:
        raise InputError(f"{lines.name}: {error.advice(settings.name, {})}") from None
    if mapping is None:
        raise InputError(f"{lines.name} has only heartbeats and other control messages")
    return mapping


def read_as_either(reader: Reader, text: Text, options: ReadOptions) -> None:
    (_read_fix if has_fix(text) else _read_json)(reader, text, options)


def _read_fix(reader: Reader, text: Text, options: ReadOptions) -> None:
    if not is_fix_log(text):
        try:
            return reader.read_table(text.source, options)
        except InputError:
            pass
    settings = SourceSettings("feed", MessageMapping(format=FIX))
    return read_as_source(reader, text, options, settings)


def _read_json(reader: Reader, text: Text, options: ReadOptions) -> None:
    lines = Lines(text, options)
    try:
        mapping = _mapping_of(lines, options)
        advice = None if mapping else "it has only heartbeats and other control messages"
    except Unrecognized as error:
        mapping = None
        advice = f"{error.advice('feed', {})}\n\nThen pass --config FILE --source feed."
        if error.found.description and not _may_be_table(error):
            raise InputError(f"{lines.name}: {advice}") from None
        if error.sample is not None and not _is_nested(error.sample):
            advice = None
    if mapping and _is_capture(lines, mapping, options.timezone):
        return reader.read_capture(Capture(lines, mapping, options.timezone))
    try:
        return reader.read_table(text.source, options)
    except InputError as error:
        if advice:
            raise InputError(f"{error}\n\nIf it is a capture of a feed: {advice}") from None
        raise


def _mapping_of(lines: Lines, options: ReadOptions) -> MessageMapping | None:
    try:
        return lines.mapping(MessageMapping())
    except Unrecognized as error:
        if options.as_symbol and _lacks_symbols(error):
            return lines.mapping(MessageMapping(symbol=FILE_NAME))
        raise


def _lacks_symbols(error: Unrecognized) -> bool:
    return "@key" in error.choices.get("symbol", ())


def _may_be_table(error: Unrecognized) -> bool:
    """Of rows in an envelope. A table finds symbols by their cells, but would mistake the time of
    a database's change for the row's."""
    return _lacks_symbols(error) and not (error.found.each or "").endswith("after")


def _is_capture(lines: Lines, mapping: MessageMapping, zone: str | None) -> bool:
    if mapping.format == OWN_LAYOUT:
        return False
    if mapping.description or "[]" in (mapping.each or ""):
        return True
    sample = Capture(lines, mapping, zone).sample()
    places = sample.ticks.place
    if places is None or len(sample.rejections) >= _MOST_REJECTED * len(places):
        return False
    documents = lines.documents()
    if mapping.each is not None or (mapping.where and are_mixed(labels_in(documents))):
        return True
    ways = [paths_of(path)[0].steps for path in mapping.paths.values()]
    first = documents[places[0]]
    return any(len(way) > 1 or (way and isinstance(value_at(first, way), dict)) for way in ways)


def _is_nested(message: object) -> bool:
    values = message.values() if isinstance(message, dict) else [message]
    return any(isinstance(value, dict | list) for value in values)
