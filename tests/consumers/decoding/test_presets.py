import json
import random
from itertools import groupby
from pathlib import Path

import pytest

from consumers.decoding.decoders import decoder_of
from consumers.decoding.presets import presets
from consumers.decoding.recognition import NoPrice, Unrecognized
from tests.consumers.decoding.streams import (
    NO_SCHEMAS,
    decoded,
    messages,
    prints,
    reasons,
    recognized,
    rows,
)
from tests.consumers.decoding.venues import TEMPLATES, message_of, tick_of

PRINTS = prints()
CONTROL = [
    {"event": "subscribe", "arg": {"channel": "trades"}},
    [{"T": "success", "msg": "authenticated"}],
    {"result": None, "id": 1},
    {"channel": "heartbeat"},
    {"type": "ping"},
    b"pong",
    None,
]


def stream(preset, some=PRINTS):
    return [message_of(preset, one) for one in some]


def stamped(values):
    return messages(values, timestamps=[one.ms for one in PRINTS] + [1] * len(values))


def test_every_preset_has_a_test_message():
    assert [preset.name for preset in presets()] == list(TEMPLATES)


@pytest.mark.parametrize("preset", presets(), ids=lambda preset: preset.name)
def test_venue_is_recognized_and_read_and_its_control_messages_are_counted(preset):
    values = stamped(stream(preset.name) + CONTROL)
    assert recognized(values).description == preset.mapping.description
    found = decoded(values)
    assert rows(found) == [tick_of(preset.name, one) for one in PRINTS]
    assert (found.skipped, reasons(found)) == (len(CONTROL), [])
    assert found.ids == ([str(one.id) for one in PRINTS] if preset.mapping.id else None)


@pytest.mark.parametrize("preset", presets(), ids=lambda preset: preset.name)
def test_each_kind_can_be_picked_out_of_all_of_its_venue_s_streams(preset):
    kinds = [name for name in TEMPLATES if name.startswith(f"{preset.family}.")]
    others = [m for name in kinds if name != preset.name for m in stream(name, prints(5, seed=2))]
    found = decoded(stamped(stream(preset.name) + others), format=preset.name)
    assert rows(found) == [tick_of(preset.name, one) for one in PRINTS]
    assert reasons(found) == []


@pytest.mark.parametrize(
    "kinds",
    [
        ["binance.aggregate_trades", "binance.quotes", "binance.candles"],
        ["binance.quotes", "binance.candles"],
        ["coinbase.trades", "coinbase.tickers"],
        ["kraken.v1_trades", "kraken.v1_quotes", "kraken.v1_candles"],
        ["hyperliquid.trades", "hyperliquid.books"],
        ["polygon.quotes", "polygon.candles"],
    ],
)
def test_trades_come_before_quotes_and_those_before_candles_however_few(kinds):
    best, *others = kinds
    values = [m for name in others for m in stream(name, prints(400, seed=2))]
    random.Random(1).shuffle(values)
    found = decoded([*values, *stream(best, PRINTS[:2])])
    assert rows(found) == [tick_of(best, one) for one in PRINTS[:2]]
    assert found.skipped == len(values)


def test_quotes_are_taken_only_when_the_wait_for_trades_is_over_and_then_for_good():
    quotes, trades = stream("okx.quotes"), stream("okx.trades")
    assert recognized(quotes, is_complete=False) is None
    assert recognized(quotes, is_complete=False, format="okx.quotes")
    assert recognized(trades[:1], is_complete=False).description == "OKX trades"
    later = decoder_of(recognized(quotes), NO_SCHEMAS, None).decode(messages(trades + quotes))
    assert rows(later) == [one.mid for one in PRINTS]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda inner: {"stream": "any@stream", "data": inner},
        lambda inner: {"schema": {"type": "struct", "fields": []}, "payload": inner},
        lambda inner: {"schema": {"type": "string"}, "payload": json.dumps(inner)},
        lambda inner: json.dumps(inner),
        lambda inner: b"\0\0\0\0\7" + json.dumps(inner).encode(),
    ],
    ids=["combined", "Connect", "Connect's string", "encoded twice", "framed"],
)
@pytest.mark.parametrize("preset", ["binance.trades", "okx.trades", "kraken.v1_trades"])
def test_venue_is_recognized_in_an_envelope(preset, wrap):
    values = [wrap(json.loads(message)) for message in stream(preset)]
    assert rows(decoded(values)) == [one.trade for one in PRINTS]


def test_spot_quotes_have_no_time_and_take_the_record_s():
    values = [
        {"u": one.id, "s": one.symbol, "b": str(one.bid), "B": "1", "a": str(one.ask), "A": "2"}
        for one in PRINTS
    ]
    assert rows(decoded(stamped(values))) == [one.mid for one in PRINTS]
    assert set(reasons(decoded(values))) == {"no time at T | E | @timestamp"}


def test_user_s_keys_change_a_preset():
    values = stream("deribit.quotes")
    found = decoded(values, format="deribit", price="last_price", where={"instrument_name": "L*"})
    assert rows(found) == [(one.symbol, one.ms * 1000, 1) for one in PRINTS if one.symbol[0] == "L"]


def test_one_sided_books_of_a_known_venue_are_not_read_by_another_field():
    values = [m.replace(b'bid_price":', b'bid_price":0,"was":') for m in stream("deribit.quotes")]
    assert recognized(values, is_complete=False) is None
    with pytest.raises(NoPrice, match="both sides"):
        recognized(values)


def test_a_few_bad_or_stray_messages_do_not_spoil_recognition():
    bad = [b"\xff\xfe", b'{"e": "trade"', b"[" * 5000, 7, *stream("okx.trades", PRINTS[:1])]
    assert recognized(bad + stream("binance.trades")).description == "Binance trades"


def test_two_venues_in_one_stream_are_refused_until_one_is_named():
    values = stream("okx.trades") + stream("bybit.trades")
    with pytest.raises(Unrecognized, match="both bybit and okx"):
        recognized(values)
    assert rows(decoded(values, format="okx")) == [one.trade for one in PRINTS]


@pytest.mark.parametrize(
    ("name", "said"),
    [("binanse", "none of json, avro.* binance"), ("okx.trade", "okx.trades, okx.quotes")],
)
def test_unknown_format_is_refused_before_any_message(name, said):
    with pytest.raises(Unrecognized, match=said):
        recognized([], format=name)


def test_named_venue_is_never_read_as_another_layout():
    with pytest.raises(NoPrice, match="like the prices of okx"):
        recognized(stream("bybit.trades"), format="okx")


@pytest.mark.parametrize(
    "refusal",
    [
        {"event": "error", "code": "60018", "msg": "no such pair"},
        {"success": False, "ret_msg": "no such pair", "op": "subscribe"},
        [{"T": "error", "code": 400, "msg": "no such pair"}],
        {"error": {"code": 2, "msg": "no such pair"}, "id": 1},
    ],
)
@pytest.mark.parametrize("preset", ["binance.trades", "okx.trades", "alpaca.trades"])
def test_venue_s_refusal_is_told_and_not_filtered_away(preset, refusal):
    with pytest.raises(NoPrice, match="no such pair"):
        recognized([*CONTROL, refusal])
    (reason,) = reasons(decoded([*stream(preset), refusal]))
    assert "no such pair" in reason


def test_manual_lists_every_preset():
    manual = (Path(__file__).parents[3] / "docs/formats.md").read_text()
    for family, own in groupby(presets(), lambda preset: preset.family):
        assert f"| `{family}` | {', '.join(f'`{preset.kind}`' for preset in own)} |" in manual
