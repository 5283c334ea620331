"""A day ends on time, though no later tick comes, and never early."""

import numpy as np
import pytest

from monitor.settings import DayEnd
from monitor.times import DAY, HOUR, MINUTE, SECOND
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import NOON, Feed

END = NOON + 5 * MINUTE
AT_END = DayEnd(12 * HOUR + 5 * MINUTE, "UTC")
DESK = portfolios({"desk": {"positions": {"A": 10}}})


def feed_of(bar, **settings):
    return Feed(bar, model="riskmetrics", **{"day_ends": AT_END} | settings)


def wait_until(feed, moment):
    while feed.now < moment:
        feed.now = min(feed.now + max((moment - feed.now) // 4, SECOND), moment)
        feed.process()


@pytest.mark.parametrize("bar", [SECOND, MINUTE, HOUR])
def test_a_symbols_day_ends_within_the_grace(bar):
    feed = feed_of(bar)
    feed.wait(1)
    feed.send(("A", feed.now, 100.0))
    wait_until(feed, END)
    assert feed.days() == []
    feed.wait(3)
    assert [(day["price"], day["time"][11:]) for day in feed.days()] == [(100, "12:05:00Z")]
    assert feed.status()["day"] is None


def test_a_portfolios_day_ends_soon_after():
    feed = feed_of(MINUTE, portfolios=DESK)
    feed.send(("A", feed.now, 100.0))
    wait_until(feed, END)
    assert feed.days("desk") == []
    feed.wait(6)
    assert [day["price"] for day in feed.days("desk")] == [1000]
    feed.wait(60)
    assert len(feed.days("desk")) == len(feed.days()) == 1


def test_a_delayed_feeds_last_ticks_are_waited_for():
    feed = feed_of(SECOND, portfolios=DESK)
    for price in range(100, 113):
        feed.send(("A", feed.now - 7 * MINUTE, float(price)))
        wait_until(feed, feed.now + MINUTE)
    assert [day["price"] for day in feed.days()] == [112]
    assert [day["price"] for day in feed.days("desk")] == [1120]


def test_a_pause_in_published_history_ends_no_day():
    feed = feed_of(MINUTE, portfolios=DESK)
    feed.history(until=NOON - 3 * DAY - HOUR)
    feed.wait(100)
    assert feed.days() == feed.days("desk") == []


def test_a_restart_does_not_put_the_end_off():
    feed = feed_of(SECOND)
    feed.send(("A", feed.now, 100.0))
    wait_until(feed, END - MINUTE)
    feed.pipeline.idle_timers.resume(feed.now)
    wait_until(feed, END + 3 * SECOND)
    assert len(feed.days()) == 1


def test_a_tick_that_comes_after_its_day_has_ended_counts_in_the_next():
    feed = feed_of(SECOND)
    feed.send(("A", feed.now, 100.0))
    wait_until(feed, END + 5 * SECOND)
    feed.send(("A", END - SECOND, 90.0))
    feed.wait(10)
    assert [day["price"] for day in feed.days()] == [100]
    assert feed.status()["day_return"] == pytest.approx(np.log(0.9))


def test_daily_history_ends_yesterday_but_not_today():
    feed = feed_of(MINUTE, day_ends=None)
    midnight = NOON - 12 * HOUR
    for symbol, last in (("A", 1), ("B", 0)):
        feed.send(*((symbol, midnight - days * DAY, 100.0 + days) for days in (3, 2, last)))
    feed.wait(70)
    assert [len(feed.days(symbol)) for symbol in "AB"] == [3, 2]


def test_the_candle_that_spans_the_close_is_waited_for():
    close = NOON + 3 * HOUR + 30 * MINUTE  # London's, in summer.
    feed = feed_of(HOUR, day_ends=None, calendar="XLON", portfolios=DESK)
    for hour in range(5):
        wait_until(feed, NOON + hour * HOUR)
        assert feed.days() == feed.days("desk") == []
        feed.send(("A", feed.now, 100.0 + hour))
    wait_until(feed, close + 31 * MINUTE)
    assert [day["price"] for day in feed.days()] == [104]
    assert [day["price"] for day in feed.days("desk")] == [1040]


def test_a_day_that_a_straggler_began_ends_too():
    feed = feed_of(HOUR)
    feed.wait(60)
    feed.send(("A", feed.now, 100.0))
    wait_until(feed, END + 5 * SECOND)
    feed.send(("A", NOON + SECOND, 99.0))
    wait_until(feed, END + DAY + HOUR)
    assert len(feed.days()) == 2
