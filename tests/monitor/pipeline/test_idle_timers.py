"""When a quiet bar closes, and when its feed is stale."""

import pytest

from monitor.pipeline.events import Pause
from monitor.pipeline.timings import Timings
from monitor.times import DAY, HOUR, MINUTE, SECOND
from tests.monitor.pipeline.feed import LAST, NOON, Feed


def seconds_to_close(feed, most=200):
    before = feed.status()["bars"]
    return next(n + 1 for n in feed.seconds(most) if feed.status()["bars"] > before)


@pytest.mark.parametrize("age", [0, 30 * DAY])
def test_a_bar_closes_after_the_time_it_had_left_and_the_grace(age):
    feed = Feed(MINUTE, now=NOON + 45 * SECOND)
    feed.send(("A", feed.now - age, 1.0))
    assert seconds_to_close(feed) == 17


@pytest.mark.parametrize(("second", "price", "wait"), [(55, 2.0, 7), (-30, 2.0, 3), (50, 1.0, 3)])
def test_a_new_tick_restarts_the_wait_but_a_late_or_repeated_one_does_not(second, price, wait):
    feed = Feed(MINUTE, now=NOON + 50 * SECOND)
    feed.send(("A", feed.now, 1.0))
    feed.wait(9)
    feed.send(("A", NOON + second * SECOND, price))
    assert seconds_to_close(feed) == wait


def test_a_feed_that_repeats_its_last_tick_goes_stale_and_its_bar_closes():
    feed = Feed(stale_after=5 * SECOND)
    feed.history(until=NOON - 1)
    for _ in feed.seconds(14):
        feed.send(("A", NOON + SECOND - 1, LAST / 2))
    assert feed.status()["stale"]
    assert feed.paged("breach")[-1].severity == "critical"
    assert feed.alerts("data") == []


def test_a_restart_does_not_forget_how_long_a_feed_has_been_silent():
    feed = Feed(MINUTE, now=NOON + 45 * SECOND)
    feed.send(("A", feed.now, 1.0))
    feed.wait(200)
    feed.pipeline.idle_timers.resume(feed.now)
    assert next(n for n in feed.seconds(200) if feed.alerts("stale")) == 101


def test_a_fixed_stale_after_does_not_wait_for_the_bar_to_close():
    feed = Feed(MINUTE, Timings(grace=0), NOON + 5 * SECOND, stale_after=10 * SECOND)
    feed.send(("A", feed.now, 1.0))
    feed.wait(10)
    assert (feed.status()["stale"], feed.status()["bars"]) == (True, 0)


def test_a_backfill_up_to_the_close_is_stale_only_once_the_market_has_opened():
    opening = NOON + 90 * MINUTE
    feed = Feed(MINUTE, now=opening - 10 * MINUTE, calendar="XNYS")
    feed.history(until=opening - 3 * DAY + 390 * MINUTE)
    feed.wait(14 * 60)
    assert feed.alerts("stale", "data") == []
    feed.wait(2 * 60)
    assert len(feed.paged("stale")) == 1


def candles(feed, minutes, updates):
    """Each is stamped with its opening time."""
    for minute in range(minutes):
        opening = feed.now // MINUTE * MINUTE
        for second in feed.seconds(60):
            if second in updates:
                feed.send(("A", opening - getattr(feed, "delay", 0), 100 + minute + second / 100))


@pytest.mark.parametrize(("delay", "late"), [(0, 0), (15 * MINUTE, 2)])
def test_an_open_candle_may_be_updated_until_its_bar_ends(delay, late):
    feed = Feed(MINUTE, stale_after=45 * SECOND)
    feed.delay = delay
    candles(feed, 5, updates=(0, 30, 58))
    assert [price for _, price, _ in feed.rows()][1:] == [101.58, 102.58, 103.58]
    assert feed.status()["late"] == late
    assert not feed.status()["stale"]


def test_a_feed_of_closed_candles_is_soon_not_waited_for():
    feed = Feed(MINUTE)
    candles(feed, 4, updates=(0,))
    feed.send(("A", feed.now, 7.0))
    assert seconds_to_close(feed) == 2


def test_an_update_of_a_candle_that_was_taken_for_closed_still_alerts():
    feed = Feed(MINUTE)
    feed.history(until=NOON - MINUTE)
    for _ in range(5):
        feed.send(("A", opening := feed.now, LAST + feed.now % 7 / 1000))
        feed.wait(60)
    feed.send(("A", opening := feed.now, LAST))
    feed.wait(20)
    feed.send(("A", opening, 0.9 * LAST))
    assert (feed.paged("touch")[-1].severity, feed.status()["late"]) == ("critical", 0)


@pytest.mark.parametrize(
    ("times", "now", "bars"),
    [([0], HOUR, 1), ([-SECOND], HOUR, 0), ([-SECOND, 0], HOUR, 0), ([0], 10 * SECOND, 0)],
)
def test_a_pause_closes_only_a_bar_that_came_whole(times, now, bars):
    feed = Feed(MINUTE, now=NOON + now)
    feed.send(*(("A", NOON + time, 1.0 + time % 7) for time in times))
    feed.process(Pause(feed.now))
    assert feed.status()["bars"] == bars


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_candle_with_a_large_move_does_not_wait_for_updates(factor):
    feed = Feed(HOUR, now=NOON + 10 * MINUTE)
    feed.history(until=NOON - HOUR)
    feed.send(("A", NOON, factor * LAST))
    assert seconds_to_close(feed) == 2


def test_a_late_update_does_not_cost_the_next_candle():
    feed = Feed(MINUTE)
    feed.history(until=NOON - MINUTE)
    for price in [LAST + 0.001 * n for n in range(4)]:
        feed.send(("A", opening := feed.now, price))
        feed.wait(10 if price > LAST + 0.0025 else 60)
    feed.send(("A", opening, LAST))
    feed.wait(70)
    feed.send(("A", opening + MINUTE, LAST / 2))
    assert (feed.paged("touch")[-1].severity, feed.status()["late"]) == ("critical", 0)
