"""Schemas of the shapes that public projects use, from the first message to ticks."""

from contextlib import suppress
from decimal import Decimal

import pytest

from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.recognition import Unrecognized, recognize
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas import registry_readers
from monitor.errors import Unreachable
from tests import messages
from tests.consumers.decoding.schemas.test_avro import DECIMAL, long, record
from tests.messages import avro, field, fix, float_field, framed, timestamp
from tests.waiting import wait_for

TIME = 1_767_623_400_123_000
MS = TIME // 1000
TICK = "AAPL", TIME, 101.1
SIDE = {"type": "enum", "name": "Side", "symbols": ["BUY", "SELL"]}
PROTO = 'syntax = "proto3"; import "google/protobuf/timestamp.proto";'


def ticks_of(sample, settings, **given):
    mapping = recognize(MessageMapping(**given), settings, sample, is_complete=True)
    decoded = decoder_of(mapping, settings, None).decode(sample)
    assert not decoded.rejections
    ticks = decoded.ticks
    names = [ticks.symbols[number] for number in ticks.symbol]
    return list(zip(names, ticks.time.tolist(), ticks.value.tolist(), strict=True))


def kafka(*values, key=None):
    return Messages(values, [key] * len(values), [MS] * len(values), "trades")


def fields(**pairs):
    """A schema and a value, from a type and a value for each field."""
    types = {name: kind for name, (kind, _) in pairs.items()}
    return record("Trade", **types), {name: value for name, (_, value) in pairs.items()}


SYMBOL = "string", "AAPL"
PRICE = "double", 101.1
MISPLACED = fields(symbol=SYMBOL, price=PRICE, timestamp=("long", MS))
MISPLACED[0]["fields"][2]["logicalType"] = "timestamp-millis"
ELEMENT = fields(s=SYMBOL, p=PRICE, t=("long", MS), v=("double", 3.0))
AVRO = {
    "decimal": fields(
        symbol=SYMBOL,
        price=({"type": "bytes"} | DECIMAL, Decimal("101.1")),
        trade_time=(long("timestamp-micros"), TIME),
        side=(SIDE, "SELL"),
    ),
    "text": fields(ticker=SYMBOL, price=("string", "101.1"), ts=("long", MS)),
    "nullable": fields(
        symbol=(["null", "string"], "AAPL"),
        price=(["null", "float"], 101.1),
        time=(["null", long("timestamp-millis")], MS),
        size=(["null", "int"], None),
    ),
    "misplaced": MISPLACED,
    "array": fields(
        data=({"type": "array", "items": ELEMENT[0] | {"name": "Element"}}, [ELEMENT[1]]),
        type=("string", "trade"),
    ),
    "letters": fields(
        e=("string", "trade"),
        E=("long", MS + 5),
        s=SYMBOL,
        t=("long", 12345),
        p=("string", "101.1"),
        q=("string", "2"),
        T=("long", MS),
        m=("boolean", True),
        M=("boolean", True),
    ),
}


@pytest.mark.parametrize("shape", AVRO)
def test_avro_is_read_with_no_mapping(registry, shape):
    schema, value = AVRO[shape]
    message = framed(registry.register("s", schema), avro(schema, value))
    assert ticks_of(kafka(message), SchemaSettings(registry.url)) == [TICK]


def test_bare_avro_is_read_by_a_file(tmp_path):
    (tmp_path / "t.avsc").write_text(str(messages.AVRO_TRADE).replace("'", '"'))
    settings = SchemaSettings(schema=str(tmp_path / "t.avsc"))
    assert ticks_of(kafka(messages.avro_trade(*TICK)), settings) == [TICK]


@pytest.mark.parametrize(
    ("shape", "given"),
    [
        (fields(symbol=SYMBOL, price=PRICE), {"time": "@timestamp"}),
        (fields(symbol=SYMBOL, time=("long", MS), usd=PRICE, eur=("int", 90)), {"price": "usd"}),
    ],
)
def test_avro_whose_names_leave_a_doubt_needs_a_mapping(registry, shape, given):
    sample = kafka(framed(registry.register("s", shape[0]), avro(*shape)))
    with pytest.raises(Unrecognized, match=next(iter(given))):
        ticks_of(sample, SchemaSettings(registry.url))
    assert ticks_of(sample, SchemaSettings(registry.url), **given) == [TICK]


def test_price_in_cents_is_scaled(registry):
    shape = fields(symbol=SYMBOL, time=("long", MS), price=("int", 10110))
    sample = kafka(framed(registry.register("s", shape[0]), avro(*shape)))
    assert ticks_of(sample, SchemaSettings(registry.url), scale=2) == [TICK]


AT = field(2, timestamp(TIME))
PROTOBUF = {
    "float": (
        "message T { string symbol = 1; int64 timestamp = 2; float price = 3; double size = 4; }",
        [field(1, "AAPL") + field(2, MS) + float_field(3, 101.1)],
    ),
    "units and nanos": (
        "message T { string ticker = 1; google.protobuf.Timestamp time = 2; Q price = 3; }"
        "message Q { int64 units = 1; int32 nano = 2; }",
        [field(1, "AAPL") + AT + field(3, field(1, 101) + field(2, 100_000_000))],
    ),
    "oneof": (
        "message E { google.protobuf.Timestamp time = 2; oneof kind { T trade = 3; Q quote = 4; } }"
        "message T { string symbol = 1; double price = 2; }"
        "message Q { string symbol = 1; double bid = 2; double ask = 3; }",
        [
            AT + field(4, field(1, "AAPL") + field(2, 99.0) + field(3, 100.0)),
            AT + field(3, field(1, "AAPL") + field(2, 101.1)),
        ],
    ),
    "repeated": (
        "message B { repeated T trades = 1; google.protobuf.Timestamp time = 2; }"
        "message T { string symbol = 1; double price = 2; }",
        [field(1, field(1, "AAPL") + field(2, 101.1)) + AT, AT],
    ),
    "symbol in the key": (
        "message T { double price = 1; google.protobuf.Timestamp time = 2; }",
        [field(1, 101.1) + AT],
    ),
}


@pytest.mark.parametrize("shape", PROTOBUF)
def test_protobuf_is_read_with_no_mapping(registry, shape):
    text, bodies = PROTOBUF[shape]
    schema_id = registry.register("s", PROTO + text, "PROTOBUF")
    sample = kafka(*(framed(schema_id, body, [0]) for body in bodies), key=b"AAPL")
    assert ticks_of(sample, SchemaSettings(registry.url)) == [TICK]


@pytest.mark.parametrize(
    ("schema", "key", "given"),
    [
        ('"string"', "AAPL", {}),
        (record("Key", symbol="string"), {"symbol": "AAPL"}, {}),
        (record("Key", a="string", b="int"), {"a": "AAPL", "b": 1}, {"symbol": "@key.a"}),
    ],
)
def test_framed_key_is_read_by_its_own_schema(registry, schema, key, given):
    key = framed(registry.register("k", schema), avro("string" if key == "AAPL" else schema, key))
    schema, value = fields(price=PRICE, time=("long", MS))
    sample = kafka(framed(registry.register("v", schema), avro(schema, value)), key=key)
    assert ticks_of(sample, SchemaSettings(registry.url), **given) == [TICK]


def test_framed_json_and_fix_are_read_with_no_settings():
    json = framed(1, b'{"symbol": "AAPL", "time": %d, "price": 101.1}' % MS)
    trade = fix("35=X|52=20260105-14:30:00.123|268=1|279=0|269=2|55=AAPL|270=101.1")
    for message in json, trade:
        assert ticks_of(kafka(message), SchemaSettings()) == [TICK]


@pytest.mark.parametrize("given", [{}, {"symbol": "symbol", "time": "time", "price": "price"}])
def test_registry_that_is_away_rejects_nothing(registry, given):
    settings = SchemaSettings(registry.url)
    sample = kafka(messages.avro_trades(registry)(*TICK))
    mapping = recognize(MessageMapping(**given), settings, sample, is_complete=True)
    later_version = messages.avro_trades(registry)(*TICK)
    registry.status = 503
    with pytest.raises(Unreachable, match="HTTP 503"):
        decoder_of(mapping, settings, None).decode(kafka(later_version))


def test_unknown_id_among_the_first_messages_does_not_stall_recognition(registry, monkeypatch):
    monkeypatch.setattr(registry_readers, "LAG_SECONDS", 0.05)
    monkeypatch.setattr(registry_readers, "RETRY_SECONDS", 0.05)
    sample = kafka(framed(99, b"junk"), messages.avro_trades(registry)(*TICK))

    def mapping():
        with suppress(Unreachable):
            settings = SchemaSettings(registry.url)
            return recognize(MessageMapping(), settings, sample, is_complete=True)

    wait_for(mapping)
    assert mapping().format == "avro"


def test_price_that_proto3_left_out_is_rejected_and_not_taken_for_zero(registry):
    settings = SchemaSettings(registry.url)
    trade = messages.protobuf_trades(registry)
    sample = kafka(trade(*TICK), framed(1, field(1, "AAPL") + AT, [0]))
    mapping = recognize(MessageMapping(), settings, sample, is_complete=True)
    decoded = decoder_of(mapping, settings, None).decode(sample)
    assert ([r.place for r in decoded.rejections], len(decoded.ticks)) == ([1], 1)


@pytest.mark.parametrize("format", ["avro", None])
def test_odd_records_among_good_ones_are_each_told_apart(registry, format):
    schema = record(
        "T",
        symbol="string",
        time=["null", long("timestamp-micros")],
        price=["null", "double", "string", "boolean", {"type": "bytes"} | DECIMAL],
    )
    schema_id = registry.register("s", schema)

    def trade(time, price):
        return framed(schema_id, avro(schema, {"symbol": "A", "time": time, "price": price}))

    good = [trade(TIME, price) for price in (1.5, "1.5", Decimal("1.5"))]
    bad = [trade(TIME, price) for price in (None, True, float("nan"), Decimal(0))]
    bad += [trade(0, 1.5), good[0][:-1], b"junk"]
    mapping = MessageMapping(format=format, symbol="symbol", time="time", price="price")
    decoder = decoder_of(mapping, SchemaSettings(registry.url), None)
    decoded = decoder.decode(kafka(good[0], *bad, None, *good[1:]))
    assert (decoded.ticks.place.tolist(), decoded.skipped) == ([0, 9, 10], 1)
    assert (set(decoded.ticks.value), set(decoded.ticks.time)) == ({1.5}, {TIME})
    assert [rejection.place for rejection in decoded.rejections] == list(range(1, 8))
