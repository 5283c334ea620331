"""A candle's open, high and low, sizes and ids, from others' messages."""

import json
import math

import pytest

from consumers.wire.detail_names import DETAILS
from consumers.wire.details import id_number, warn_of
from tests.consumers.decoding.streams import decoded, prints

PRINTS = prints()
PATHS = {"symbol": "s", "time": "t", "price": "c"}


def details(stream, **table):
    found = decoded(stream, **table)
    assert len(found.ticks) >= len(stream)
    assert not found.rejections
    return [
        {
            name: value
            for name, value in zip(DETAILS, row, strict=True)
            if not math.isnan(value) and (value or name != "id")
        }
        for row in found.ticks.every_detail().tolist()
    ]


def candle_of(one):
    return {"open": one.price + 0.125, "high": one.ask + one.id, "low": one.bid, "size": one.id}


def short(one):
    figures = dict(zip("ohlv", candle_of(one).values(), strict=True))
    return {"s": one.symbol, "t": one.ms, "c": one.price, **figures}


def long(one, close="close"):
    named = {"volume" if name == "size" else name: x for name, x in candle_of(one).items()}
    return {"ticker": one.symbol, "time": one.iso, close: one.price, **named}


def okx(one):
    row = [str(short(one)[name]) for name in "tohlcv"]
    return {"arg": {"channel": "candle1m", "instId": one.symbol}, "data": [row]}


CANDLES = {
    "initials": short,
    "words": long,
    "encoded twice": lambda one: json.dumps(long(one)),
    "alpaca": lambda one: [{**short(one), "T": "b", "S": one.symbol}],
    "hyperliquid": lambda one: {"channel": "candle", "data": short(one)},
    "kraken": lambda one: {
        "channel": "ohlc",
        "data": [{**long(one), "symbol": one.symbol, "interval_begin": one.iso}],
    },
    "okx": okx,
    "polygon": lambda one: [{**short(one), "ev": "AM", "sym": one.symbol, "e": one.ms}],
    "own": lambda one: {"symbol": one.symbol, "time": one.ms, "price": one.price, **candle_of(one)},
}


@pytest.mark.parametrize("layout", CANDLES)
def test_candles_are_recognized_with_their_range_and_volume(layout):
    assert details(list(map(CANDLES[layout], PRINTS))) == list(map(candle_of, PRINTS))


SESSION = {"open": 90, "high": 120, "low": 80}
NOT_THE_TICKS_OWN = {
    "ticker": lambda one: long(one, "last") | SESSION,
    "updates of one candle": lambda one: long(one) | SESSION,
    "binance": lambda one: {"e": "kline", "E": one.ms, "s": one.symbol, "k": short(one)},
}


@pytest.mark.parametrize("layout", NOT_THE_TICKS_OWN)
def test_range_and_volume_that_span_many_ticks_are_not_taken(layout):
    assert not any(details(list(map(NOT_THE_TICKS_OWN[layout], PRINTS))))


def test_range_does_not_go_with_another_price_than_the_close():
    assert not any(details(list(map(okx, PRINTS)), format="okx", price="[1]"))


def test_scale_is_of_the_prices_and_not_of_the_size():
    message = {"s": "A", "t": PRINTS[0].ms, "c": 150, "h": 175, "v": 200}
    assert details([message], **PATHS, high="h", size="v", scale=2) == [{"high": 1.75, "size": 200}]


@pytest.mark.parametrize("bad", [-1, "soon", True, [1], "inf"])
def test_bad_figure_costs_nothing_else(bad, caplog):
    warn_of.cache_clear()
    stream = [short(PRINTS[0]) | {"h": bad}, short(PRINTS[1])]
    first, second = details(stream, **PATHS, high="h", size="v")
    assert (first.keys(), second.keys()) == ({"size"}, {"high", "size"})
    assert caplog.text.count("tick's high is not") == 1


@pytest.mark.parametrize("id", [17, "17", "a-1", 10**20])
@pytest.mark.parametrize("name", ["symbol", "ticker"], ids=["own layout", "inferred"])
def test_trade_has_its_size_and_id(name, id):
    trade = {name: "A", "time": PRINTS[0].ms, "price": 2, "size": "0.5", "trade_id": id}
    assert details([trade]) == [{"size": 0.5, "id": id_number(str(id))}]


def test_only_an_id_that_is_named_as_a_trades_is_inferred():
    assert details([{"ticker": "A", "time": PRINTS[0].ms, "price": 2, "id": 5}]) == [{}]


def test_id_that_the_ticks_of_a_message_share_is_not_passed_on():
    trade = {"s": "A", "t": PRINTS[0].ms, "c": 2}
    stream = [{"n": 5, "data": [trade, trade]}, {"n": 6, "data": [trade]}]
    assert details(stream, **PATHS, each="data[]", id="$.n") == [{}, {}, {"id": 6}]
