"""A tick's open, high, low, size and id, in our own JSON."""

import math
from decimal import Decimal

import numpy as np
import pytest

from consumers.wire import details
from consumers.wire.batches import decode_events
from consumers.wire.detail_names import DETAILS
from consumers.wire.ticks import decode_ticks, encode_ticks
from monitor.errors import InputError
from monitor.tick_kinds import PRICE, RETURN, SPLIT
from tailwatch import Monitor

CANDLE = {"open": "2", "high": "4", "low": "1", "size": "0", "id": "7"}


def record(**fields):
    rest = "".join(f',"{name}":{text}' for name, text in fields.items())
    return f'{{"symbol":"A","time":1767623462{rest}}}'.encode()


def decoded(*records):
    [ticks] = decode_events(records, np.zeros(len(records), np.int64))
    return ticks


def given(ticks):
    [row] = ticks.details.tolist()
    named = zip(DETAILS, row, strict=True)
    return {
        name: value for name, value in named if not math.isnan(value) and (value or name != "id")
    }


@pytest.fixture(autouse=True)
def nothing_said_yet():
    details.warn_of.cache_clear()


@pytest.mark.parametrize("beside", [{}, {"nested": "{}"}], ids=["plain", "not plain"])
@pytest.mark.parametrize("name", CANDLE)
@pytest.mark.parametrize("bad", ["null", "-1", "1e999", "true", "[1]", "{}", "-0.5"])
def test_bad_detail_costs_nothing_else_and_is_told_once(name, bad, beside, caplog):
    for _ in range(2):
        ticks = decoded(record(price=3, **CANDLE | {name: bad}, **beside))
    assert ticks.value.tolist() == [3]
    assert given(ticks) == {key: int(value) for key, value in CANDLE.items() if key != name}
    assert [f"tick's {name} is not" in said for said in caplog.messages] == [True] * (bad != "null")


@pytest.mark.parametrize("bad", ["0", '"soon"', '"inf"', '"nan"', '""'])
def test_high_must_be_a_price(bad):
    assert given(decoded(record(price=3, high=bad, low='"2.5"'))) == {"low": 2.5}


def test_tick_with_none_has_no_details():
    assert decoded(record(price=3), record(split=2)).details is None


@pytest.mark.parametrize(
    ("fields", "wanted"),
    [
        ({"close": 5}, [(5, PRICE)]),
        ({"close": 5, "price": "null"}, [(5, PRICE)]),
        ({"close": '"no"', "price": 3}, [(3, PRICE)]),
        ({"close": 5, "bid": 1, "ask": 2}, [(1.5, PRICE)]),
        ({"close": 5, "return": 0.5}, [(0.5, RETURN)]),
        ({"close": 5, "split": 2}, [(2, SPLIT), (5, PRICE)]),
        ({"close": 0, "split": 2}, [(2, SPLIT)]),
    ],
)
def test_close_is_the_price_where_there_is_no_other(fields, wanted):
    ticks = decoded(record(**fields))
    assert list(zip(ticks.value, ticks.kind, strict=True)) == wanted


@pytest.mark.parametrize("bad", ["0", '"no"'])
def test_bad_close_alone_is_no_tick(bad):
    with pytest.raises(InputError, match="close"):
        decode_ticks(record(close=bad))


def test_details_survive_being_published_again():
    ids = '"a-1"', "1" * 18, "1" * 30
    first = decoded(
        record(price=3, **CANDLE), record(price=3), *(record(price=3, id=id) for id in ids)
    )
    again = decoded(*(value for _, value in encode_ticks(first)))
    assert str(again.details.tolist()) == str(first.details.tolist())
    assert len(set(again.details["id"].tolist())) == 5


def test_monitor_takes_them_as_keywords(caplog):
    monitor = Monitor(model="riskmetrics")
    monitor.update("A", 1767623462, 3, open=2, high=np.float32(4), low=Decimal(1), size=5, id="a")
    for id in ("b", "b", np.int64(7)):
        monitor.update("A", 1767623463, 3.5, high=math.nan, low=-1, size=np.int64(2), id=id)
    [bar] = monitor.close_bars().forecasts
    assert [bar[name] for name in ("open", "high", "low", "size")] == pytest.approx([2, 4, 1, 9])
    assert ["tick's low is not" in said for said in caplog.messages] == [True]
