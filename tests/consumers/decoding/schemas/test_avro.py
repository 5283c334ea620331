import json
import random
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from consumers.decoding.schemas.avro import avro_reader
from monitor.errors import InputError
from tests.messages import AVRO_TRADE, avro, avro_trade, varint

TIME = 1_767_623_400_123_000
MOMENT = datetime(2026, 1, 5, 14, 30, 0, 123_000, UTC)
DECIMAL = {"logicalType": "decimal", "precision": 18, "scale": 8}
VARIABLE_SCALE = {
    "type": "record",
    "name": "io.debezium.data.VariableScaleDecimal",
    "fields": [{"name": "scale", "type": "int"}, {"name": "value", "type": "bytes"}],
}


def record(name, **types):
    fields = [{"name": key, "type": kind} for key, kind in types.items()]
    return {"type": "record", "name": name, "fields": fields}


def long(logical):
    return {"type": "long", "logicalType": logical}


@pytest.mark.parametrize(
    ("field", "written", "read"),
    [
        ({"type": {"type": "bytes"} | DECIMAL}, Decimal("-187.25"), Decimal("-187.25")),
        ({"type": {"type": "fixed", "name": "F", "size": 8} | DECIMAL}, Decimal(2), 2),
        ({"type": "bytes"} | DECIMAL, (150_000_000).to_bytes(4), Decimal("1.5")),
        ({"type": VARIABLE_SCALE}, {"scale": 1, "value": b"\x0f"}, Decimal("1.5")),
        ({"type": {"type": "bytes"} | DECIMAL}, b"\1" * 500_000, None),
        ({"type": ["null", "float"]}, 101.1, 101.1),
        ({"type": ["null", "double"]}, None, None),
        ({"type": long("timestamp-micros")}, TIME, MOMENT),
        ({"type": long("timestamp-millis")}, TIME // 1000, MOMENT),
        ({"type": long("timestamp-nanos")}, TIME * 1000, MOMENT),
        ({"type": long("timestamp-millis")}, 2**63 - 1, None),
        ({"type": long("local-timestamp-micros")}, TIME, MOMENT.replace(tzinfo=None)),
        (long("timestamp-millis"), TIME // 1000, MOMENT),
        (long("timestamp-millis") | {"type": ["null", "long"]}, TIME, MOMENT),
        ({"type": {"type": "int", "logicalType": "date"}}, 20458, "2026-01-05"),
        ({"type": {"type": "string", "logicalType": "uuid"}}, "none", "none"),
        ({"type": {"type": "enum", "name": "Side", "symbols": ["BUY", "SELL"]}}, "SELL", "SELL"),
        ({"type": {"type": "map", "values": "float"}}, {"a": 0.1}, {"a": 0.1}),
    ],
    ids=lambda _: "",
)
def test_value_is_what_its_writer_meant(field, written, read):
    schema = {"type": "record", "name": "R", "fields": [{"name": "x"} | field]}
    assert avro_reader(json.dumps(schema))(avro(schema, {"x": written})) == {"x": read}


def test_named_type_is_found_in_its_namespace():
    other = record("b.Holder", first=record("Price", v="string"), second="Price")
    schema = record("a.Top", own=record("Price", v="float"), other=other, again="Price")
    value = {"own": {"v": 0.1}, "other": {"first": {"v": "x"}, "second": {"v": "y"}}}
    value["again"] = {"v": 0.3}
    assert avro_reader(json.dumps(schema))(avro(schema, value)) == value


def test_schema_need_not_be_a_record():
    assert avro_reader('"string"')(b"\x08AAPL") == "AAPL"


def doubling(levels):
    return (
        record(f"L{levels}", a=doubling(levels - 1), b=f"L{levels - 1}") if levels else record("L0")
    )


@pytest.mark.parametrize(
    ("schema", "reason"),
    [
        (json.dumps(record("Node", next=["null", "Node"])), "holds itself"),
        (json.dumps({"type": "array", "items": "null"}), "take no bytes"),
        (json.dumps({"type": "array", "items": record("Empty")}), "take no bytes"),
        (json.dumps(doubling(30)), "over 20000 types"),
        ('{"type": "array", "items": ' * 40 + '"int"' + "}" * 40, "32 levels"),
        ("[" * 100_000, "not an Avro schema"),
        (json.dumps(record("R", x="Missing")), "'Missing', and does not define it"),
        ('{"type": "record", "name": "R"}', "has no 'fields'"),
        ('{"type": "fixed", "name": "F", "size": Infinity}', "not an Avro schema"),
        ("5", "not an Avro schema"),
    ],
    ids=lambda given: given[:20],
)
def test_schema_that_is_broken_or_allows_unbounded_work_is_refused(schema, reason):
    with pytest.raises(InputError, match=reason):
        avro_reader(schema)


@pytest.mark.parametrize(
    ("schema", "body"),
    [
        ("string", varint(2**62) + b"abc"),
        ("bytes", varint(2**62 + 1) + b"abc"),
        ({"type": "array", "items": "boolean"}, varint(2**62) + b"\0" * 99),
        ({"type": "map", "values": "null"}, varint(2**62) + b"\0" * 99),
        ({"type": "fixed", "name": "F", "size": 2**30}, b"abc"),
        (["null", "int"], b"\x7e"),
        ("long", b"\xff" * 1000),
        (AVRO_TRADE, avro_trade("A", TIME, 1) + b"\0"),
    ],
    ids=lambda _: "",
)
def test_message_with_false_lengths_is_rejected(schema, body):
    with pytest.raises(InputError, match="not Avro of this schema"):
        avro_reader(json.dumps(schema))(body)


def test_damaged_message_raises_nothing_but_input_errors():
    trade = record("T", s="string", t=long("timestamp-micros"), p=["null", VARIABLE_SCALE])
    schema = record("R", data={"type": "array", "items": trade})
    whole = avro(schema, {"data": [{"s": "AB", "t": TIME, "p": {"scale": 1, "value": b"a"}}] * 2})
    read = avro_reader(json.dumps(schema))
    rng = random.Random(1)
    rejected = 0
    for _ in range(3000):
        at = rng.randrange(len(whole))
        try:
            read(whole[:at] + rng.randbytes(rng.randrange(4)) + whole[at + 1 :])
        except InputError:
            rejected += 1
    assert 0 < rejected < 3000
