"""Other people's messages: Avro, Protobuf and FIX. Times are microseconds since 1970.

    with SchemaRegistry() as registry:
        trade = avro_trades(registry)  # Or protobuf_trades.
        value = trade("AAPL", time, 187.25)

Protobuf is written by hand from its specification, so it does not depend on what it tests.
"""

import functools
import struct
from io import BytesIO

import fastavro

AVRO_TRADE = {
    "type": "record",
    "name": "Trade",
    "namespace": "market",
    "fields": [
        {"name": "symbol", "type": "string"},
        {"name": "time", "type": {"type": "long", "logicalType": "timestamp-micros"}},
        {"name": "price", "type": "double"},
    ],
}
PROTOBUF_TRADE = """
syntax = "proto3";
package market;
import "google/protobuf/timestamp.proto";
message Trade { string symbol = 1; google.protobuf.Timestamp time = 2; double price = 3; }
"""
_PARSED_TRADE = fastavro.parse_schema(AVRO_TRADE)


def avro_trades(registry, subject="trades-avro-value"):
    """Registers the schema, and gives a function of symbol, time and price."""
    return functools.partial(avro_trade, schema_id=registry.register(subject, AVRO_TRADE))


def protobuf_trades(registry, subject="trades-protobuf-value"):
    """Registers the schema, and gives a function of symbol, time and price."""
    schema_id = registry.register(subject, PROTOBUF_TRADE, "PROTOBUF")
    return functools.partial(protobuf_trade, schema_id=schema_id)


def avro_trade(symbol, time, price, schema_id=None):
    body = avro(_PARSED_TRADE, {"symbol": symbol, "time": int(time), "price": float(price)})
    return body if schema_id is None else framed(schema_id, body)


def protobuf_trade(symbol, time, price, schema_id=None):
    body = field(1, symbol) + field(2, timestamp(int(time))) + field(3, float(price))
    return body if schema_id is None else framed(schema_id, body, [0])


def framed(schema_id, body, indexes=None):
    """Confluent's wire format. Only Protobuf has `indexes`."""
    numbers = [] if indexes is None else [0] if indexes == [0] else [len(indexes), *indexes]
    return struct.pack(">bI", 0, schema_id) + b"".join(varint(2 * n) for n in numbers) + body


def avro(schema, value):
    stream = BytesIO()
    fastavro.schemaless_writer(stream, schema, value)
    return stream.getvalue()


def varint(number):
    number %= 2**64
    return bytes([number]) if number < 128 else bytes([number % 128 + 128]) + varint(number >> 7)


def field(number, value):
    """Of Protobuf: an integer, a double, text, or the bytes of a message."""
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    data = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(data)) + data


def float_field(number, value):
    return varint(number << 3 | 5) + struct.pack("<f", value)


def timestamp(time):
    return field(1, time // 1_000_000) + field(2, time % 1_000_000 * 1000)


def fix(body, separator="\x01"):
    """From the fields after BodyLength, like `35=0|52=20260105-14:30:00`."""
    body = body.replace("|", "\x01") + "\x01"
    text = f"8=FIX.4.4\x019={len(body)}\x01{body}"
    text += f"10={sum(text.encode('latin-1')) % 256:03}\x01"
    return text.replace("\x01", separator).encode("latin-1")
