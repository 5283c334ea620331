import json
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from consumers.decoding.interface import Messages
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas import format_of, unpacker_of
from consumers.decoding.schemas.protoc import compiled_text
from monitor.errors import InputError, Unreachable
from tests import messages
from tests.messages import AVRO_TRADE, PROTOBUF_TRADE, avro, field, framed

ARGUMENTS = "AAPL", 1_767_623_400_000_000, 187.25
TRADE = {"symbol": "AAPL", "time": datetime(2026, 1, 5, 14, 30, tzinfo=UTC), "price": 187.25}


def opened(message, /, **keys):
    settings = SchemaSettings(**{k: v if k == "framed" else str(v) for k, v in keys.items()})
    format = format_of(Messages([None, message]), settings)
    return format, unpacker_of(format, settings)


def test_each_message_is_read_by_its_own_schema(registry):
    first = messages.avro_trades(registry)(*ARGUMENTS)
    later = AVRO_TRADE | {"fields": [{"name": "size", "type": "int"}, *AVRO_TRADE["fields"]]}
    second = framed(registry.register("later", later), avro(later, TRADE | {"size": 3}))
    third = messages.protobuf_trades(registry)(*ARGUMENTS)
    format, unpack = opened(first, schema_registry=registry.url)
    assert format == "avro"
    assert list(map(unpack, [first, second, third])) == [TRADE, TRADE | {"size": 3}, TRADE]
    for junk in b'{"price": 1}', framed(2**31, b"abc"):
        with pytest.raises(InputError, match="has no schema id"):
            unpack(junk)
    with pytest.raises(InputError, match="limit is 1048576"):
        unpack(first + bytes(2**20))


def test_references_are_resolved(registry):
    registry.register("trade", AVRO_TRADE)
    registry.register("trade.proto", PROTOBUF_TRADE, "PROTOBUF")
    union = registry.register("a", ["null", "market.Trade"], references={"market.Trade": "trade"})
    text = 'syntax = "proto3"; import "md/t.proto"; message E { market.Trade trade = 1; }'
    envelope = registry.register("p", text, "PROTOBUF", {"md/t.proto": "trade.proto"})
    message = framed(envelope, field(1, messages.protobuf_trade(*ARGUMENTS)), [0])
    format, unpack = opened(message, schema_registry=registry.url)
    assert (format, unpack(message)) == ("protobuf", {"trade": TRADE})
    assert unpack(framed(union, b"\2" + messages.avro_trade(*ARGUMENTS))) == TRADE


def test_framed_json_needs_no_registry():
    format, unpack = opened(framed(9, b'{"p": 1}'))
    assert (format, unpack(framed(9, b'{"p": 1}')), unpack(b"[2]")) == ("json", {"p": 1}, [2])


def test_plain_messages_have_no_schema_even_with_a_registry_and_some_junk(registry):
    sample = Messages([b'{"p": 1}', messages.fix("35=0"), bytes(9), None])
    assert format_of(sample, SchemaSettings(registry.url)) is None
    assert not registry.asked


def test_framed_messages_ask_for_a_registry_and_for_the_right_one(registry):
    message = messages.avro_trade(*ARGUMENTS, schema_id=42)
    with pytest.raises(InputError, match=r"schema id 42; pass --schema-registry"):
        opened(message)
    with pytest.raises(
        Unreachable, match=r"no schema 42, or lags behind; check that it is the registry"
    ):
        opened(message, schema_registry=registry.url)
    sample = Messages([message, messages.avro_trades(registry)(*ARGUMENTS)])
    assert format_of(sample, SchemaSettings(registry.url)) == "avro"


@pytest.mark.parametrize(
    ("name", "content", "trade"),
    [
        ("t.avsc", lambda: json.dumps(AVRO_TRADE).encode("utf-8-sig"), messages.avro_trade),
        ("t.proto", lambda: PROTOBUF_TRADE.encode("utf-8-sig"), messages.protobuf_trade),
        ("t.desc", lambda: compiled_text(PROTOBUF_TRADE, {}), messages.protobuf_trade),
    ],
)
def test_local_schema_reads_framed_and_bare_messages(tmp_path, name, content, trade):
    (tmp_path / name).write_bytes(content())
    _, unpack = opened(b"", schema=tmp_path / name)
    assert unpack(trade(*ARGUMENTS)) == unpack(trade(*ARGUMENTS, schema_id=3)) == TRADE


def test_bare_avro_that_starts_with_zero_is_not_guessed_at(tmp_path):
    fields = [{"name": "n", "type": "int"}, {"name": "b", "type": "bytes"}]
    file = tmp_path / "t.avsc"
    file.write_text(json.dumps({"type": "record", "name": "R", "fields": fields}))
    both = b"\0\x0cabc\x02\x02z"
    _, unpack = opened(both, schema=file)
    assert unpack(b"\0\x0cabcdef") == {"n": 0, "b": b"abcdef"}
    with pytest.raises(InputError, match="set `framed`"):
        unpack(both)
    assert opened(both, schema=file, framed=True)[1](both) == {"n": 1, "b": b"z"}
    assert opened(both, schema=file, framed=False)[1](both) == {"n": 0, "b": both[2:]}


def test_local_proto_imports_from_its_root_and_its_message_is_not_guessed(tmp_path):
    folder = tmp_path / "md" / "v1"
    folder.mkdir(parents=True)
    (folder / "trade.proto").write_text(PROTOBUF_TRADE)
    file = folder / "events.proto"
    file.write_text(
        'syntax = "proto3"; import "md/v1/trade.proto";'
        " message Ping { int32 n = 1; } message Event { market.Trade trade = 1; }"
    )
    bare = field(1, messages.protobuf_trade(*ARGUMENTS))
    _, unpack = opened(bare, schema=file)
    assert unpack(framed(1, bare, [1])) == {"trade": TRADE}
    with pytest.raises(InputError, match=r"set `message`.*Ping, Event"):
        unpack(bare)
    _, unpack = opened(bare, schema=file, message="Event")
    assert unpack(bare) == unpack(framed(1, bare, [7])) == {"trade": TRADE}
    with pytest.raises(InputError, match="says that it is a Ping"):
        unpack(framed(1, field(1, 5), [0]))


@pytest.mark.parametrize(
    ("name", "reason"),
    [("t.avsc", "not an Avro"), ("t.proto", "does not compile"), ("t.txt", "descriptor set")],
)
def test_bad_or_missing_schema_file_is_named(tmp_path, name, reason):
    with pytest.raises(InputError, match=f"{name}: cannot read"):
        opened(b"", schema=tmp_path / name)
    (tmp_path / name).write_text("symbol,time,price")
    with pytest.raises(InputError, match=f"{name}: .*{reason}"):
        opened(b"", schema=tmp_path / name)


def test_libraries_are_not_imported_until_a_schema_needs_them():
    code = "import sys, consumers.decoding.schemas; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "consumers.decoding.schemas" in modules
    assert not {"fastavro", "google.protobuf"} & set(modules)
