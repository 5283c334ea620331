"""A bar's open, high, low, ticks and size."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

from monitor.tick_kinds import PRICE, SPLIT
from monitor.ticks import DETAIL, Ticks
from monitor.times import MINUTE, SECOND
from tests.monitor.pipeline.feed import LAST, NOON, Feed
from tests.simulated import market_ticks, replayed

NAMES = ["open", "high", "low", "price", "tick_count", "size"]


def quotes(*rows):
    """Each is the seconds after noon, a price, and a dict of details."""
    details = [
        (*(row[2].get(n, math.nan) for n in DETAIL.names[:4]), row[2].get("id", 0)) for row in rows
    ]
    ticks = Ticks.of(("A", NOON + row[0] * SECOND, row[1], PRICE) for row in rows)
    return dataclasses.replace(ticks, details=np.array(details, DETAIL))


def after(*deliveries, **settings):
    feed = Feed(MINUTE, model="riskmetrics", **settings)
    feed.history()
    feed.wait(59)
    for rows in deliveries:
        feed.now += 1
        feed.process(quotes(*rows).arriving(feed.now))
    return feed


def candle(feed):
    return [feed.status()[name] for name in NAMES]


def test_ticks_make_the_candles_that_pandas_makes():
    ticks = market_ticks(5000, ["A"])
    details = np.zeros(len(ticks), DETAIL)
    details[["open", "high", "low"]] = math.nan
    details["size"] = np.arange(len(ticks)) % 7
    table, _ = replayed(
        dataclasses.replace(ticks, details=details), bar=MINUTE, model="riskmetrics"
    )
    frame = pd.DataFrame({"price": ticks.value, "size": details["size"]})
    groups = frame.groupby(-(-ticks.time // MINUTE))
    wanted = (
        groups["price"].agg(["first", "max", "min", "last", "count"]).join(groups["size"].sum())
    )
    np.testing.assert_array_equal(table.select(NAMES), wanted)


def test_shorter_candles_make_a_longer_one():
    first = 20, 101.0, {"open": 100, "high": 103, "low": 99, "size": 5}
    second = 40, 102.0, {"open": 101, "high": 102.5, "low": 98, "size": 2}
    assert candle(after([first, second])) == [100, 103, 98, 102, 2, 7]


def test_a_candle_that_is_sent_again_replaces_its_size():
    updates = [
        [(60, 101.0, {"open": 100, "high": 101, "low": low, "size": size})]
        for low, size in ((99, 5), (97, 8))
    ]
    assert candle(after(*updates)) == [100, 101, 97, 101, 2, 8]


def test_a_high_and_a_low_come_to_enclose_the_open_and_the_close():
    feed = after([(60, 104.0, {"open": 100, "high": 103, "low": 101})])
    assert candle(feed)[:4] == [100, 104, 100, 104]
    assert math.isnan(feed.status()["size"])


@pytest.mark.parametrize("count", [3, 40])
def test_a_retried_delivery_adds_no_size_if_its_trades_have_ids(count):
    trades = [(1 + n // 2, LAST, {"size": 1, "id": n + 1}) for n in range(count)]
    assert candle(after(trades, trades))[4:] == [count, count]


def test_a_split_inside_a_bar_puts_its_range_into_new_shares():
    feed = after([(10, 100.0, {}), (20, 108.0, {})])
    feed.send(("A", NOON + 30 * SECOND, 4.0, SPLIT), ("A", NOON + 30 * SECOND, 26.0))
    assert candle(feed)[:4] == pytest.approx([25, 27, 25, 26])


def touches(feed):
    found = (alert for alert in feed.alerts("touch") if alert.time > "2017-07-17T12:00:00Z")
    return [(alert.side, round(alert.price / LAST, 2), alert.severity) for alert in found]


@pytest.mark.parametrize("sides", [False, True])
def test_a_touch_sees_a_candles_low_and_high(sides):
    wild = 60, LAST, {"open": LAST, "high": 1.2 * LAST, "low": 0.9 * LAST}
    feed = after([wild], [wild], has_short_side=sides)
    assert touches(feed) == [(None, 0.9, "critical"), ("up", 1.2, "critical")][: 1 + sides]


def test_a_new_low_of_a_candle_whose_close_stands_still_is_seen():
    updates = [[(60, LAST, {"open": LAST, "high": LAST, "low": low * LAST})] for low in (1, 0.9)]
    assert touches(after(*updates)) == [(None, 0.9, "critical")]


def test_a_tickers_low_of_the_session_touches_once_and_not_in_every_bar():
    session = {"open": LAST, "high": 1.1 * LAST, "low": 0.9 * LAST}
    feed = after([(30, LAST, session)])
    for minute in range(1, 4):
        feed.wait(60)
        feed.process(quotes((60 * minute + 30, LAST + minute / 100, session)).arriving(feed.now))
    assert len(touches(feed)) == 1


def test_a_rolling_tickers_moving_open_brings_no_touches():
    feed = after([(30, LAST, {"open": LAST, "high": 1.1 * LAST, "low": 0.9 * LAST})])
    for minute in range(1, 4):
        ticker = {"open": 0.91 * LAST + minute, "high": 1.1 * LAST, "low": 0.9 * LAST}
        feed.wait(60)
        feed.process(quotes((60 * minute + 30, LAST + minute / 100, ticker)).arriving(feed.now))
    assert len(touches(feed)) == 1


@pytest.mark.parametrize("others", [{}, {"high": LAST, "low": LAST}])
def test_an_open_that_is_no_price_brings_no_touch(others):
    assert touches(after([(60, LAST, {"open": 1} | others)])) == []
