"""Mappings and inference on Avro and Protobuf."""

import io
import json
from datetime import datetime
from decimal import Decimal

import fastavro
import pytest

from consumers.decoding.decoders import decoder_of
from consumers.decoding.schema_settings import SchemaSettings
from monitor.errors import InputError, Unreachable
from tests.consumers.decoding.streams import decoded, messages, prints, reasons, recognized, rows
from tests.messages import field, framed, timestamp
from tests.servers.schema_registry import SchemaRegistry

PRINTS = prints()
TRADES = [x.trade for x in PRINTS]
DECIMAL = {"type": "bytes", "logicalType": "decimal", "precision": 18, "scale": 8}
MOMENT = {"type": "long", "logicalType": "timestamp-micros"}
PROTO = """
syntax = "proto3";
import "google/protobuf/timestamp.proto";
message Event {
  google.protobuf.Timestamp time = 1;
  oneof kind { Trade trade = 2; Quote quote = 3; }
}
message Amount { int64 units = 1; int32 nanos = 2; }
message Trade { Amount price = 1; }
message Quote { Amount bid = 1; Amount ask = 2; }
"""


@pytest.fixture
def registry():
    with SchemaRegistry() as server:
        yield server


def record(name="Trade", **types):
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": n, "type": t} for n, t in types.items()],
    }


def avro(schema, value):
    body = io.BytesIO()
    fastavro.schemaless_writer(body, schema, value)
    return body.getvalue()


def registered(registry, schema, values):
    number = registry.register(schema["name"], json.dumps(schema))
    return [framed(number, avro(schema, value)) for value in values]


NULLABLE = record(
    symbol="string",
    time=MOMENT,
    price=["null", DECIMAL],
    bid=["null", "double"],
    ask=["null", "double"],
)


def trade(x):
    return {"symbol": x.symbol, "time": datetime.fromisoformat(x.iso), "price": Decimal(x.price)}


@pytest.mark.parametrize(
    ("schema", "write"),
    [
        (NULLABLE, trade),
        (
            record(e="string", E="long", s="string", t="long", T="long", p="string"),
            lambda x: {
                "e": "trade",
                "E": x.ms + 9,
                "s": x.symbol,
                "t": x.id,
                "T": x.ms,
                "p": str(x.price),
            },
        ),
        (
            record(
                "Batch", data={"type": "array", "items": record(s="string", t="long", p="double")}
            ),
            lambda x: {"data": [{"s": x.symbol, "t": x.ms, "p": x.price}]},
        ),
        (
            record("Change", before=["null", NULLABLE], after=["null", "Trade"], ts_ms="long"),
            lambda x: {"before": None, "after": trade(x), "ts_ms": x.ms + 9},
        ),
    ],
    ids=["decimal", "Binance", "array", "Debezium"],
)
def test_avro_is_recognized(registry, schema, write):
    values = registered(registry, schema, map(write, PRINTS))
    found = decoded([values[0][:9], *values, None], schemas=SchemaSettings(registry.url))
    assert (rows(found), len(found.rejections), found.skipped) == (TRADES, 1, 1)


def test_quotes_with_a_null_price_are_skipped(registry):
    quotes = [trade(x) | {"price": None, "bid": x.bid, "ask": x.ask} for x in PRINTS]
    values = registered(registry, NULLABLE, [*quotes, *map(trade, PRINTS)])
    found = decoded(values, schemas=SchemaSettings(registry.url))
    assert (rows(found), reasons(found)) == (TRADES, [])


def test_symbol_may_be_in_an_avro_key(registry):
    values = registered(registry, record(time=MOMENT, price=DECIMAL), map(trade, PRINTS))
    keys = registered(registry, record("Key", symbol="string"), map(trade, PRINTS))
    assert (
        rows(decoded(messages(values, keys=keys), schemas=SchemaSettings(registry.url))) == TRADES
    )


def test_mapping_made_before_any_message_reads_whichever_format_comes(registry, tmp_path):
    (file := tmp_path / "trade.avsc").write_text(json.dumps(NULLABLE))
    plain = [{"symbol": x.symbol, "time": x.ms, "price": x.price} for x in PRINTS]
    for schemas, values in [
        (SchemaSettings(registry.url), registered(registry, NULLABLE, map(trade, PRINTS))),
        (SchemaSettings(registry.url), plain),
        (SchemaSettings(schema=str(file)), [avro(NULLABLE, trade(x)) for x in PRINTS]),
    ]:
        mapping = recognized([], schemas=schemas, symbol="symbol", time="time", price="price")
        assert rows(decoder_of(mapping, schemas, None).decode(messages(values))) == TRADES


def test_other_case_of_a_oneof_is_skipped(registry):
    def amount(price):
        return field(1, int(price)) + field(2, int(price % 1 * 10**9))

    number = registry.register("events", PROTO, "PROTOBUF")
    values = [
        framed(number, field(1, timestamp(x.ms * 1000)) + case, [0])
        for x in PRINTS
        for case in (
            field(3, field(1, amount(x.bid)) + field(2, amount(x.ask))),
            field(2, field(1, amount(x.price))),
        )
    ]
    stream = messages(values, keys=[x.symbol.encode() for x in PRINTS for _ in range(2)])
    schemas = SchemaSettings(registry.url)
    found = decoded(stream, schemas=schemas)
    assert (rows(found), found.skipped, reasons(found)) == (TRADES, len(PRINTS), [])
    assert rows(decoded(stream, schemas=schemas, each="quote")) == [x.mid for x in PRINTS]


def test_registry_that_is_away_rejects_nothing():
    with SchemaRegistry() as registry:
        schemas = SchemaSettings(registry.url)
        values = registered(registry, NULLABLE, map(trade, PRINTS))
        mapping = recognized(values, schemas=schemas)
    with pytest.raises(Unreachable):
        decoder_of(mapping, schemas, None).decode(messages([*values, framed(99, b"new")]))
    with pytest.raises(InputError, match="--schema-registry"):
        recognized(values)
