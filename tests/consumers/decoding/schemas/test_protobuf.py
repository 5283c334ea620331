import random
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from consumers.decoding.schemas.protobuf import ProtobufSchema
from consumers.decoding.schemas.protoc import compiled_text
from monitor.errors import InputError
from tests.messages import field, float_field, framed, timestamp, varint

TIME = 1_767_623_400_123_456
SCHEMA = """
syntax = "proto3";
package md;
import "confluent/meta.proto";
import "confluent/type/decimal.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "google/type/money.proto";

message Values {
  message Quotation { int64 units = 1; int32 nano = 2; }
  float single = 1;
  google.protobuf.Timestamp at = 2;
  google.type.Money money = 3;
  Quotation quotation = 4;
  confluent.type.Decimal decimal = 5 [(confluent.field_meta) = {doc: "A price."}];
  google.protobuf.FloatValue wrapped = 6;
  repeated float many = 7;
  map<string, float> named = 8;
}
message Defaults {
  enum Side { BUY = 0; SELL = 1; }
  Side side = 1;
  double price = 2;
  optional double size = 3;
  oneof event { string trade = 4; string quote = 5; }
}
message Node { Node next = 1; repeated Node children = 2; }
message Outer {
  map<string, string> labels = 1;
  message First { int32 first = 1; }
  message Second { int32 second = 1; }
}
"""


@pytest.fixture(scope="module")
def schema():
    return ProtobufSchema(compiled_text(SCHEMA, {}))


@pytest.mark.parametrize(
    ("body", "name", "value"),
    [
        (float_field(1, 101.1), "single", 101.1),
        (field(2, timestamp(TIME)), "at", datetime(2026, 1, 5, 14, 30, 0, 123_456, UTC)),
        (field(2, field(1, 2**62)), "at", None),
        (field(3, field(1, "USD") + field(2, 12) + field(3, 5)), "money", Decimal("12.000000005")),
        (field(4, field(1, -1) + field(2, -500_000_000)), "quotation", Decimal("-1.5")),
        (field(5, field(1, b"\x30\x39") + field(3, 2)), "decimal", Decimal("123.45")),
        (field(6, float_field(1, 0.1)), "wrapped", 0.1),
        (float_field(7, 0.1) + float_field(7, 0.2), "many", [0.1, 0.2]),
        (field(8, field(1, "a") + float_field(2, 0.1)), "named", {"a": 0.1}),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_value_is_what_its_writer_meant(schema, body, name, value):
    assert schema.reader_of("md.Values")(body)[name] == value


def test_defaults_are_filled_in_and_a_oneof_names_its_choice(schema):
    read = schema.reader_of("md.Defaults")
    assert read(b"") == {"side": "BUY", "price": 0, "event": None}
    body = field(1, 7) + field(3, 0.0) + field(5, "") + field(99, "of a later version")
    assert read(body) == {"side": 7, "price": 0, "size": 0, "quote": "", "event": "quote"}


@pytest.mark.parametrize(
    ("indexes", "name"), [([0], "single"), ([1], "side"), ([3, 0], "first"), ([3, 2], "second")]
)
def test_indexes_choose_the_message(schema, indexes, name):
    assert name in schema.read_framed(framed(1, b"", indexes)[5:])


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        (b"\x02\x08", "no message at the indexes"),
        (b"\x04\x06\x02", "md.Outer.First or a md.Outer.Second"),
        (b"", "no valid message indexes"),
        (b"\x02\x01", "no valid message indexes"),
        (varint(2**40) + b"\0" * 1000, "no valid message indexes"),
    ],
    ids=lambda _: "",
)
def test_indexes_that_name_no_single_message_are_rejected(schema, start, reason):
    with pytest.raises(InputError, match=reason):
        schema.read_framed(start)


def test_nesting_lengths_and_arrays_are_limited(schema):
    read = schema.reader_of("md.Node")
    deep = b""
    for _ in range(2000):
        deep = field(1, deep)
    for body in deep, b"\x0a" + varint(2**62), field(2, b"") * 10_001:
        with pytest.raises(InputError, match=r"nested too deeply|limit is 10000"):
            read(body)
    assert len(read(field(2, b"") * 10_000)["children"]) == 10_000


def test_damaged_message_raises_nothing_but_input_errors(schema):
    whole = b"\0" + field(2, timestamp(TIME)) + field(5, field(1, b"ab") + field(3, 2))
    whole += field(8, field(1, "a") + float_field(2, 0.1))
    rng = random.Random(1)
    rejected = 0
    for _ in range(3000):
        at = rng.randrange(len(whole))
        try:
            schema.read_framed(whole[:at] + rng.randbytes(rng.randrange(4)) + whole[at + 1 :])
        except InputError:
            rejected += 1
    assert 0 < rejected < 3000


def test_message_is_chosen_by_its_short_name_and_never_guessed(schema):
    assert schema.name_of("First") == schema.name_of(".md.Outer.First") == "md.Outer.First"
    for name in None, "Nothing":
        with pytest.raises(InputError, match=r"set `message` to one of.*md\.Defaults"):
            schema.name_of(name)


def test_compiler_says_where_a_schema_is_wrong():
    with pytest.raises(InputError, match=r'schema\.proto:2:\d+: "Price" is not defined'):
        compiled_text('syntax = "proto3";\nmessage T { Price p = 1; }', {})


def test_name_of_an_import_cannot_write_outside_the_folder(tmp_path):
    for name in str(tmp_path / "a.proto"), f"a/../../..{tmp_path}/a.proto":
        with pytest.raises(InputError, match="no plain path"):
            compiled_text("", {name: ""})
    assert not list(tmp_path.iterdir())
