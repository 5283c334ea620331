"""Kafka Connect's JSON, whose `schema` says what the values of its `payload` mean."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import msgspec

from consumers.decoding.documents import limit_passed_by, parse_json
from consumers.decoding.values import decimal_of

PAYLOAD = "payload"
_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_DATES = "org.apache.kafka.connect.data.Date", "io.debezium.time.Date"
_LONGEST_CACHED = 1 << 16


class _Envelope(msgspec.Struct, forbid_unknown_fields=True):
    schema: msgspec.Raw
    payload: Any


class _Schema(msgspec.Struct):
    field: str = ""
    name: str | None = None
    parameters: dict[str, Any] = {}
    fields: list["_Schema"] = []
    items: "_Schema | None" = None


_decode = msgspec.json.Decoder(_Envelope).decode


def parse_with_schema(message: bytes) -> object:
    """Any JSON. A scale is read from each message, since a table's columns can be altered."""
    if b'"schema"' not in message or limit_passed_by(message):
        return parse_json(message)
    try:
        envelope = _decode(message)
        text = bytes(envelope.schema)
        schema = (_cached_schema if len(text) <= _LONGEST_CACHED else _schema_of)(text)
    except (ValueError, RecursionError):
        return parse_json(message)
    payload = _converted(envelope.payload, schema) if schema else envelope.payload
    return {"schema": "...", PAYLOAD: payload}


def _schema_of(text: bytes) -> _Schema | None:
    return _coded_part(msgspec.json.decode(text, type=_Schema))


_cached_schema = lru_cache(maxsize=64)(_schema_of)


def _coded_part(schema: _Schema) -> _Schema | None:
    """Only the decimals and dates, and what leads to them."""
    schema.fields = list(filter(None, map(_coded_part, schema.fields)))
    schema.items = schema.items and _coded_part(schema.items)
    return schema if schema.fields or schema.items or schema.name in (_DECIMAL, *_DATES) else None


def _converted(value: object, schema: _Schema) -> object:
    try:
        if schema.name == _DECIMAL and isinstance(value, str):
            return decimal_of(value, int(schema.parameters["scale"]))
        if schema.name in _DATES and isinstance(value, int):
            return date(1970, 1, 1) + timedelta(days=value)
    except (ValueError, LookupError, TypeError, OverflowError):
        return f"{value} (not a {schema.name})"  # Spoils a tick only if the mapping reads it.
    if isinstance(value, list) and schema.items:
        return [_converted(item, schema.items) for item in value]
    if isinstance(value, dict):
        for field in schema.fields:
            if field.field in value:
                value[field.field] = _converted(value[field.field], field)
    return value
