"""The parser of the `[sources]` tables."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import combinations
from typing import Any

from msgspec import structs

from consumers.decoding.mapping import FIX, MessageMapping, mapping_of
from consumers.decoding.schema_settings import SchemaSettings, schema_settings_of
from consumers.sources.settings import SourceSettings
from consumers.wire.times import time_of, zone_named
from monitor.errors import InputError
from monitor.times import MINUTE, SECOND
from tailwatch.settings import parsers as p
from tailwatch.settings.tables import refuse_other_keys

MOST_SOURCES = 100
_NAME = re.compile(r"[A-Za-z0-9._-]{1,249}")
"""As Kafka has it for topics."""


def sources(given: object) -> tuple[SourceSettings, ...]:
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise InputError("each must be a table with a name, like [sources.desk]")
    if len(given) > MOST_SOURCES:
        raise InputError(f"there may be {MOST_SOURCES} at most")
    found = []
    for name, table in given.items():
        try:
            found.append(source_of(name, table))
        except InputError as error:
            raise InputError(f"{name:.80}: {error}") from None
    return tuple(found)


def source_of(name: str, given: Mapping[str, object]) -> SourceSettings:
    table = {key.replace("-", "_"): value for key, value in given.items()}
    if any(isinstance(value, Mapping) and key not in _TABLES for key, value in table.items()):
        raise InputError('put a name that has a dot in quotes, like [sources."md.trades"]')
    mapping_keys = MessageMapping.__struct_encode_fields__
    schema_keys = SchemaSettings.__struct_encode_fields__
    refuse_other_keys(table, [*_PARSERS, *mapping_keys, *schema_keys])
    if len(ways := [key for key in ("topics", "pattern", "url") if key in table]) > 1:
        raise InputError(f"it has both {ways[0]} and {ways[1]}; make them two sources")
    for way, keys in _ONLY_WITH.items():
        if (misplaced := keys & table.keys()) and not set(way) & table.keys():
            raise InputError(f"{min(misplaced)} goes with {' or '.join(way)}")
    own = {"start" if k == "from" else k: _parsed(k, table[k]) for k in _PARSERS if k in table}
    mapping = mapping_of({key: table[key] for key in mapping_keys if key in table})
    if mapping.gives_fills and "url" in table:
        if mapping.has_every_path and mapping.format != FIX and not mapping.id:  # FIX has ExecID.
            raise InputError("fills from a WebSocket need `id`, since a venue may send them again")
        own.setdefault("reconnect_after", 0)  # A desk that does not trade is silent.
    return SourceSettings(
        _name(name),
        mapping,
        schema_settings_of({key: table[key] for key in schema_keys if key in table}),
        keys=tuple(table),
        **own,
    )


def with_flags(
    tables: Sequence[SourceSettings], topics: tuple[str, ...], registry: str | None
) -> list[SourceSettings]:
    """`topics` are one more source, named after the first. `registry` serves those with none."""
    found = [*tables, *([SourceSettings(topics[0], topics=topics)] if topics else [])]
    for one, other in combinations(found, 2):
        shared = _shared(one, other) | _shared(other, one)
        if one.name == other.name:
            raise InputError(f"the settings have a source {one.name} already; leave out --topic")
        if shared and _selection(one) == _selection(other):
            names = f"sources {one.name} and {other.name}"
            twice = f"which would count its {one.gives}s twice"
            raise InputError(f"{names} both read {min(shared)}, {twice}")
    return [
        replace(one, schemas=structs.replace(one.schemas, schema_registry=registry))
        if registry and not one.schemas.schema_registry
        else one
        for one in found
    ]


def _selection(source: SourceSettings) -> object:
    return source.kafka, source.mapping.where, source.mapping.portfolio


def _shared(one: SourceSettings, other: SourceSettings) -> set[str]:
    if other.pattern is None:
        return set(one.topics) & set(other.topics)
    if one.pattern == other.pattern:
        return {other.pattern}
    return set(filter(re.compile(other.pattern).fullmatch, one.topics))


def topic_names(given: object) -> tuple[str, ...]:
    """A list, or text with commas or spaces."""
    words = given if isinstance(given, list) else p.text(given).replace(",", " ").split()
    if not words:
        raise InputError("name at least one topic")
    return tuple(dict.fromkeys(map(_name, words)))


def _parsed(key: str, given: object) -> Any:
    try:
        return _PARSERS[key](given)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _name(given: object) -> str:
    if not _NAME.fullmatch(p.text(given)):
        raise InputError(
            f"{given!r:.80} is not 1 to 249 letters, digits, dots, dashes and underscores"
        )
    return p.text(given)


def _pattern(given: object) -> str:
    try:
        re.compile(p.text(given))
    except re.error as error:
        raise InputError(
            f"{given!r:.80} is not a regular expression like trades-.*: {error}"
        ) from None
    return p.text(given)


def _start(given: object) -> str | int:
    if given in ("earliest", "latest"):
        return str(given)
    if not isinstance(given, date | str):
        raise InputError('must be "earliest", "latest" or a time like 2026-01-05T14:30:00Z')
    return time_of(given if isinstance(given, str) else given.isoformat())


def _merge_wait(given: object) -> int:
    if not 0 <= (wait := p.duration(given)) <= MINUTE:
        raise InputError("must be a minute at most")
    return wait


def _zone(given: object) -> str:
    zone_named(p.text(given))
    return p.text(given)


def _interval(given: object) -> int:
    if (interval := p.duration(given)) < SECOND:
        raise InputError("must be a second at least")
    return interval


def _headers(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError('must be a table, like { X-Api-Key = "${KEY}" }')
    return p.pairs(given)


def _texts(given: object) -> tuple[str, ...]:
    return tuple(map(p.text, given if isinstance(given, list) else [given]))


_PARSERS: dict[str, Callable[[object], object]] = {
    "topics": topic_names,
    "pattern": _pattern,
    "kafka": p.text,
    "kafka_option": p.pairs,
    "from": _start,
    "merge_wait": _merge_wait,
    "timezone": _zone,
    "url": p.text,
    "subscribe": _texts,
    "headers": _headers,
    "ping": p.text,
    "ping_every": _interval,
    "reconnect_after": lambda given: 0 if given == "never" else _interval(given),
}
_TABLES = ("where", "accounts", "sides", "headers", "kafka_option")
_ONLY_WITH = {
    ("topics", "pattern"): {"kafka", "kafka_option", "from", "merge_wait"},
    ("url",): {"subscribe", "headers", "ping", "ping_every", "reconnect_after"},
}
