"""Avro by fastavro, from a schema that is first made safe to read with.

fastavro trusts its input. It follows a recursive schema until the stack overflows, and builds an
array of any stated length if the elements take no bytes. Schemas that allow either are refused,
so the work on a message is bounded by its size.
"""

import json
from collections.abc import Callable, Iterable
from io import BytesIO
from typing import Any, NamedTuple

import fastavro
from fastavro.read import LOGICAL_READERS
from fastavro.schema import SchemaParseException

from consumers.decoding.schemas.framing import MAX_DEPTH, Reader
from consumers.decoding.schemas.values import decimal_of, moment_of, shortest
from monitor.errors import InputError
from monitor.times import DAY, EPOCH, MILLISECOND, from_epoch

MAX_TYPES = 20_000
_MOST_VALUES_A_BYTE = 8
_PRIMITIVES = {"null", "boolean", "int", "long", "float", "double", "bytes", "string"}
_MALFORMED = (
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
    RecursionError,
    SchemaParseException,
)
_LOCAL = EPOCH.replace(tzinfo=None)


def _date_of(days: int) -> str | None:
    moment = moment_of(days * DAY)
    return moment.date().isoformat() if moment else None


_CONVERSIONS: dict[tuple[str, str], Callable[[Any, Any, Any], object]] = {
    ("float", "shortest"): lambda value, *_: shortest(value),
    ("bytes", "decimal"): lambda value, schema, _: decimal_of(value, schema["scale"]),
    ("fixed", "decimal"): lambda value, schema, _: decimal_of(value, schema["scale"]),
    ("record", "decimal"): lambda value, *_: decimal_of(value["value"], value["scale"]),
    ("int", "date"): lambda value, *_: _date_of(value),
    ("long", "epoch"): lambda value, *_: moment_of(from_epoch(value)),
    ("long", "timestamp-millis"): lambda value, *_: moment_of(value * MILLISECOND),
    ("long", "timestamp-micros"): lambda value, *_: moment_of(value),
    ("long", "timestamp-nanos"): lambda value, *_: moment_of(-(-value // 1000)),
    ("long", "local-timestamp-millis"): lambda value, *_: moment_of(value * MILLISECOND, _LOCAL),
    ("long", "local-timestamp-micros"): lambda value, *_: moment_of(value, _LOCAL),
    ("long", "local-timestamp-nanos"): lambda value, *_: moment_of(-(-value // 1000), _LOCAL),
}
# Under names of our own, so that other users of fastavro in this process see no change.
LOGICAL_READERS.update(
    {f"{kind}-tailwatch-{name}": read for (kind, name), read in _CONVERSIONS.items()}
)


def avro_reader(text: str, references: Iterable[str] = ()) -> Reader:
    """`references` define the types that the schema names, each before those that use it."""
    expander = _Expander()
    try:
        for reference in references:
            expander.expand(json.loads(reference))
        expanded = expander.expand(json.loads(text)).schema
        # fastavro would parse any other kind of schema anew for each message.
        is_record = isinstance(expanded, dict) and expanded["type"] == "record"
        wrapped = {"type": "record", "name": "top", "fields": [{"name": "", "type": expanded}]}
        schema = fastavro.parse_schema(expanded if is_record else wrapped)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"not an Avro schema: a type has no {error}") from None
    except _MALFORMED as error:
        raise InputError(f"not an Avro schema: {error!s:.200}") from None

    def read(body: bytes) -> object:
        stream = BytesIO(body)
        try:
            value: Any = fastavro.schemaless_reader(stream, schema)
        except (EOFError, ValueError, LookupError, OverflowError, TypeError):
            raise InputError("not Avro of this schema: it is cut short or garbled") from None
        if left := len(body) - stream.tell():
            raise InputError(f"not Avro of this schema: {left} bytes are left over")
        return value if is_record else value[""]

    return read


class _Type(NamedTuple):
    schema: Any
    values: int = 1
    """How many are made each time it is read, apart from those in its arrays and unions."""
    least_bytes: int = 1


class _Expander:
    """Writes a schema again with each name replaced by its type, and with our logical types."""

    def __init__(self) -> None:
        self._named: dict[str, tuple[Any, str]] = {}
        self._count = 0

    def expand(self, schema: Any, namespace: str = "", within: tuple[str, ...] = ()) -> _Type:
        self._count += 1
        if self._count > MAX_TYPES or len(within) > MAX_DEPTH:
            raise InputError(f"the schema has over {MAX_TYPES} types, or {MAX_DEPTH} levels")
        if isinstance(schema, list):
            return _Type([self._repeated(one, namespace, within, 1) for one in schema])
        if isinstance(schema, str):
            schema = {"type": schema}
        kind = schema["type"]
        if not isinstance(kind, str):
            return self.expand(kind, namespace, (*within, ""))
        if kind in _PRIMITIVES:
            return _Type(_with_logical_type({"type": kind}, schema), 1, int(kind != "null"))
        if kind in ("array", "map"):
            key = "items" if kind == "array" else "values"
            inner = self._repeated(schema[key], namespace, within, int(kind == "map"))
            return _Type({"type": kind, key: inner})
        if kind in ("record", "error", "enum", "fixed"):
            return self._defined(schema, namespace, within)
        if not (known := self._named.get(f"{namespace}.{kind}") or self._named.get(kind)):
            raise InputError(f"the schema names the type {kind!r:.80}, and does not define it")
        return self.expand(*known, within)

    def _repeated(self, schema: Any, namespace: str, within: tuple[str, ...], own: int) -> Any:
        """A type that is read as often as the message says. `own` bytes come with each."""
        inner = self.expand(schema, namespace, (*within, ""))
        if inner.values > _MOST_VALUES_A_BYTE * (inner.least_bytes + own):
            raise InputError("the schema has elements that take no bytes, or next to none")
        return inner.schema

    def _defined(self, schema: Any, outer: str, within: tuple[str, ...]) -> _Type:
        namespace, _, short = schema["name"].rpartition(".")
        namespace = namespace or schema.get("namespace", outer) or ""
        name = f"{namespace}.{short}" if namespace else short
        if name in within:
            raise InputError(f"the schema's {name:.80} holds itself, which is not supported")
        self._named[name] = schema, outer
        plain = {"type": schema["type"], "name": f"type{self._count}"}
        if schema["type"] == "enum":
            return _Type(plain | {"symbols": schema["symbols"]})
        if schema["type"] == "fixed":
            size = max(int(schema["size"]), 0)
            return _Type(_with_logical_type(plain | {"size": size}, schema), 1, size)
        types = {
            str(field["name"]): self.expand(_type_of(field), namespace, (*within, name))
            for field in schema["fields"]
        }
        fields = [{"name": key, "type": one.schema} for key, one in types.items()]
        plain |= {"type": "record", "fields": fields}
        if name == "io.debezium.data.VariableScaleDecimal":
            plain["logicalType"] = "tailwatch-decimal"
        values = 1 + sum(one.values for one in types.values())
        return _Type(plain, values, sum(one.least_bytes for one in types.values()))


def _type_of(field: dict[str, Any]) -> Any:
    """Many schemas put `logicalType` on the field, where Avro ignores it, and not on its type."""
    if not (logical := field.get("logicalType")):
        return field["type"]
    # Since the writer ignored it too, the size of the number tells its unit better.
    moved = {
        "logicalType": "epoch" if logical.startswith("timestamp-") else logical,
        "scale": field.get("scale", 0),
    }

    def with_it(schema: Any) -> Any:
        return {"type": schema} | moved if isinstance(schema, str) else schema

    given = field["type"]
    return list(map(with_it, given)) if isinstance(given, list) else with_it(given)


def _with_logical_type(plain: dict[str, Any], given: dict[str, Any]) -> Any:
    logical = "shortest" if plain["type"] == "float" else given.get("logicalType", "")
    if (plain["type"], logical) in _CONVERSIONS:
        return plain | {"logicalType": f"tailwatch-{logical}", "scale": int(given.get("scale", 0))}
    return plain if len(plain) > 1 else plain["type"]
