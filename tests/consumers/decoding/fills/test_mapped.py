"""Fills by a mapping's paths."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import mapping_of
from consumers.decoding.recognition import Unrecognized
from consumers.decoding.schema_settings import SchemaSettings
from monitor.errors import InputError
from monitor.portfolios.definition import Fill, checked_fill
from tailwatch.settings.sources import source_of, with_flags
from tests.consumers.decoding.fills.executions import AT, OMS, SALE, execution, sale
from tests.consumers.decoding.streams import NO_SCHEMAS, decoded, recognized
from tests.messages import avro, field, framed
from tests.servers.schema_registry import SchemaRegistry


def without(*keys):
    return {key: value for key, value in OMS.items() if key not in keys}


def fills(values, table=OMS, **more):
    found = decoded(Messages(values), **table | more)
    assert (len(found.ticks), found.rejections) == (0, [])
    return [fill for _, fill in found.fills]


@pytest.mark.parametrize(
    ("changes", "fill"),
    [
        ({}, SALE),
        ({"account": 9, "execId": 17}, sale(portfolio="macro", id="17")),
        ({"fee": "-0.25", "qty": "0.5"}, sale(fee=-0.25, quantity=-0.5)),
        ({"qty": -100}, SALE),
        *(({"side": side}, SALE) for side in ("SIDE_SELL", "sellShort", "SLD", "s")),
        *(({"side": side}, sale(quantity=100)) for side in ("Buy", "BUY_TO_COVER", "B")),
        *(({"busts": unset, "amends": unset}, SALE) for unset in ("", 0, False)),
        ({"amends": "E-0"}, sale(replaces="E-0")),
        ({"busts": "E-0"}, Fill("tech", "E-1", AT, replaces="E-0")),
        (
            {"busts": 5, "px": None, "qty": None, "side": None},
            Fill("tech", "E-1", AT, replaces="5"),
        ),
    ],
)
def test_a_message_gives_its_fill(changes, fill):
    assert fills([execution(**changes)]) == [fill]


def test_one_portfolio_signed_quantities_and_a_feeds_own_sides():
    table = without("accounts", "side") | {"portfolio": "=rates"}
    assert fills([execution(qty=-7)], table) == [sale(portfolio="rates", quantity=-7)]
    coded = fills([execution(side=1), execution(side=0)], sides={"0": "buy", "1": "sell"})
    assert coded == [SALE, sale(quantity=100)]
    assert fills([execution(px=25130, fee=150)], scale=2) == [sale(fee=1.5)]


@pytest.mark.parametrize("mark", ["E-1", True])
def test_a_change_under_the_id_of_its_fill_is_not_taken_for_a_repeat_of_it(mark):
    changes = [
        execution(amends=mark, qty=90),
        execution(amends=mark, qty=80),
        execution(busts=mark),
    ]
    found = fills([execution(), *changes, *changes])
    assert [fill.replaces for fill in found[1:]] == ["E-1"] * 6
    assert len({fill.id for fill in found}) == 4


def test_equal_fills_with_no_id_differ_by_their_place_wherever_reading_began():
    decoder = decoder_of(mapping_of(without("id") | {"each": "[]"}), NO_SCHEMAS, None)
    twins = b"[%s, %s]" % (execution(), execution())

    def ids(topic, partition, offsets):
        messages = Messages([twins] * len(offsets), None, None, topic, partition, offsets)
        return [fill.id for _, fill in decoder.decode(messages).fills]

    assert len({*ids("a", 0, [5, 6]), *ids("a", 1, [5, 6]), *ids("b", 0, [5, 6])}) == 12
    assert ids("a", 0, [5, 6])[2:] == ids("a", 0, [6])


@pytest.mark.parametrize(
    ("message", "portfolio", "reason"),
    [
        (execution(account="ACC-8"), "", "'ACC-8' is not among `accounts`"),
        (execution(account=None), "", '"=tech"'),
        (b"{oops", "", "not JSON"),
        (execution(qty="many"), "tech", "quantity 'many' is not a number"),
        (execution(qty=None), "tech", "no quantity at qty"),
        (execution(qty=None, px=None), "tech", "no quantity at qty"),
        (execution(qty=0), "tech", "is 0"),
        (execution(qty="1e999"), "tech", "inf"),
        (execution(px=-1), "tech", "must be positive"),
        (execution(fee="free"), "tech", "fee 'free'"),
        (execution(side=1), "tech", "sides = {"),
        (execution(side="close_short"), "tech", "neither buy nor sell"),
        (execution(side=None), "tech", "no side at side"),
        (execution(side="BUY", qty=-100), "tech", "contradicts"),
        (execution(execId=None), "tech", "no id at execId"),
        (execution(ticker=None), "tech", "no symbol"),
        (execution(at="soon"), "tech", "soon"),
    ],
)
def test_a_fill_that_cannot_be_read_is_rejected_alone(message, portfolio, reason):
    found = decoded(Messages([message, execution()]), **OMS)
    [rejection] = found.rejections
    assert (rejection.place, rejection.symbol, rejection.cause) == (0, portfolio, "fill")
    assert reason in rejection.reason
    assert found.fills == [(1, SALE)]


def test_a_sale_is_not_booked_as_a_purchase_when_the_side_was_not_mapped():
    found = decoded(Messages([execution(), execution(side="BUY")]), **without("side"))
    assert found.fills == [(1, sale(quantity=100))]
    assert "set `side`" in found.rejections[0].reason


def test_heartbeats_are_skipped_and_a_venues_error_puts_no_position_in_doubt():
    values = [None, b"pong", b'{"type": "heartbeat"}', b'{"error": "bad key"}', b"{"]
    found = decoded(Messages(values), **without("where", "accounts") | {"portfolio": "=tech"})
    assert found.skipped == 3
    assert [one[2:] for one in found.rejections] == [("", "rejected"), ("tech", "fill")]


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.dictionaries(
        st.sampled_from([*json.loads(execution()), "fee", "busts", "amends"]),
        st.recursive(st.booleans() | st.floats() | st.integers() | st.text(), st.lists),
        max_size=2,
    )
)
def test_any_values_give_a_sound_fill_or_a_reason(changes):
    found = decoded(Messages([execution(**changes)]), **OMS)
    assert len(found.fills) + len(found.rejections) + found.skipped == 1
    assert all(checked_fill(fill) for _, fill in found.fills)


def test_avro_and_protobuf_give_the_same_fill():
    types = {"execId": "string", "account": "string", "ticker": "string", "side": "string"}
    types |= {"qty": "long", "px": "double", "at": "long"}
    fields = [{"name": name, "type": type} for name, type in types.items()]
    record = {"type": "record", "name": "Execution", "fields": fields}
    proto = """syntax = "proto3"; enum Side { SIDE_BUY = 0; SIDE_SELL = 1; }
        message Execution { string execId = 1; string account = 2; string ticker = 3;
        Side side = 4; int64 qty = 5; double px = 6; int64 at = 7; int64 busts = 8; }"""
    values = ["E-1", "ACC-7", "AAPL", "BUY", 100, 251.3, AT]
    in_protobuf = b"".join(field(n, one) for n, one in enumerate(values, 1) if one != "BUY")
    with SchemaRegistry() as registry:
        messages = [
            framed(
                registry.register("a", record), avro(record, dict(zip(types, values, strict=True)))
            ),
            framed(registry.register("p", proto, "PROTOBUF"), in_protobuf, [0]),
        ]
        found = fills(messages, without("where"), schemas=SchemaSettings(registry.url))
    assert found == [sale(quantity=100)] * 2


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"quantity": "q"}, "quantity is for fills"),
        ({"accounts": {"A": "tech"}}, "accounts is for fills"),
        (OMS | {"size": "q"}, "size is for ticks"),
        (OMS | {"portfolio": "=tech"}, "path of the account's code"),
        ({"portfolio": "="}, "write its name"),
        (OMS | {"sides": {"1": "long"}}, "long"),
        (without("id") | {"url": "wss://venue"}, "need `id`"),
    ],
)
def test_a_table_that_would_book_wrong_fills_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        source_of("oms", table)


def test_no_path_of_a_fill_is_guessed():
    with pytest.raises(Unrecognized) as raised:
        recognized(Messages([execution()]), **without("quantity"))
    assert raised.value.advice("oms", {}).endswith('quantity = "..."')
    with pytest.raises(InputError, match="'binance' has no fills"):
        recognized(Messages([]), **OMS, format="binance")


def test_a_topic_may_give_ticks_to_one_source_and_fills_to_another_but_not_fills_twice():
    ticks, one, other = (
        source_of(name, {"topics": ["fix"], **table})
        for name, table in {"a": {}, "b": {"portfolio": "1"}, "c": {"portfolio": "1"}}.items()
    )
    assert with_flags([ticks, one], (), None) == [ticks, one]
    with pytest.raises(InputError, match="its fills twice"):
        with_flags([one, other], (), None)
