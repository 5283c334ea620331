"""No tick, and no lesser loss, hides a crash."""

import math

import numpy as np
import pytest

import tailwatch
from monitor.pipeline.events import End
from monitor.tick_kinds import RETURN, SPLIT
from monitor.times import HOUR, MINUTE, SECOND
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import LAST, NOON, PRICES, Feed


def touches_after(falls):
    feed = Feed(HOUR, now=NOON + 10 * MINUTE)
    feed.history(until=NOON)
    var = feed.send(("A", NOON + 1, LAST)).forecasts()["next_var_99"][0]
    result = feed.send(
        *(("A", NOON + 2 + n, LAST * math.exp(-f * var)) for n, f in enumerate(falls))
    )
    assert len({alert.id for alert in result.alerts}) == len(result.alerts)
    return [(alert.severity, round(-alert.return_ / var, 2)) for alert in result.alerts]


def test_a_slight_touch_does_not_hide_a_crash_in_the_same_bar():
    assert touches_after([1.02, 1.05, 250, 0]) == [("warning", 1.02), ("critical", 250)]


def test_a_critical_touch_is_followed_only_by_one_of_twice_its_size():
    assert touches_after([10, 0, 10, 19, 21, 40]) == [("critical", 10), ("critical", 21)]


@pytest.mark.parametrize("bar", [SECOND, MINUTE, 5 * MINUTE, HOUR])
@pytest.mark.parametrize("ahead", [[5], [540], [300, 420, 540]])
def test_ticks_from_the_future_hide_no_crash(bar, ahead):
    feed = Feed(bar, now=NOON + SECOND // 2)
    feed.history()
    feed.send(*(("A", feed.now + seconds * SECOND, LAST + seconds / 1e6) for seconds in ahead))
    feed.wait(1)
    feed.send(("A", feed.now, LAST / 2))
    assert feed.paged("touch")[-1].return_ == pytest.approx(math.log(0.5), abs=0.01)
    assert (feed.status()["late"], feed.status()["price"]) == (0, LAST / 2)


@pytest.mark.parametrize("quiet_seconds", [0, 20])
def test_one_tick_from_the_future_changes_no_forecast(quiet_seconds):
    feeds = Feed(), Feed()
    for feed in feeds:
        feed.history()
    feeds[0].send(("A", NOON + 540 * SECOND, LAST * 1.0001))
    for feed in feeds:
        feed.wait(quiet_seconds)
        for second in feed.seconds(20):
            feed.send(("A", feed.now, LAST + second % 3 / 10))
    np.testing.assert_array_equal(*(feed.rows() for feed in feeds))
    assert feeds[0].alerts("stale", "data") == []


def test_a_tick_from_the_future_in_a_backfill_makes_none_of_the_rest_late():
    feed = Feed()
    times = [NOON - HOUR + n * SECOND for n in range(100)]
    times.insert(50, NOON + 540 * SECOND)
    result = feed.send(*(("A", time, 1.0 + n) for n, time in enumerate(times)))
    assert (result.late, [one.place for one in result.rejections]) == (0, [50])
    assert feed.status()["bars"] == 99


def test_history_that_is_sent_again_stays_late_while_a_feed_is_ahead():
    feed = Feed()
    for second in feed.seconds(5):
        feed.send(("A", feed.now + MINUTE, 100.0 + second))
    assert feed.send(("A", feed.now - MINUTE, 1.0)).late == 1


def test_a_crash_that_is_dated_ahead_still_alerts_and_hides_no_real_one():
    feed = Feed(MINUTE, now=NOON + 10 * SECOND)
    feed.history()
    feed.send(*(("A", feed.now + (540 + n) * SECOND, LAST / 2) for n in range(3)))
    feed.send(("A", feed.now + 1, 0.6 * LAST))
    falls = [round(math.exp(alert.return_), 1) for alert in feed.paged("touch")[-2:]]
    assert falls == [0.5, 0.6]
    assert len({alert.id for alert in feed.paged("touch")}) == len(feed.paged("touch"))


def test_a_feed_whose_clock_is_put_forward_is_soon_followed():
    feed = Feed()
    feed.history()
    for second in feed.seconds(10):
        feed.send(("A", feed.now + MINUTE, LAST + second / 100))
    assert feed.status()["ticks"] == 305


def test_ticks_from_the_future_leave_a_portfolio_alone():
    tables = {"hedge": {"positions": {"A": 1000, "B": -999}}}
    feeds = [Feed(portfolios=portfolios(tables)) for _ in range(2)]
    for feed in feeds:
        feed.history("A")
        feed.history("B")
    feeds[0].send(("A", NOON + 540 * SECOND, LAST), ("A", NOON + 541 * SECOND, LAST))
    for feed in feeds:
        for second in feed.seconds(20):
            for symbol in "BA":
                feed.send((symbol, feed.now, PRICES[-2 - second]))
    np.testing.assert_array_equal(*(feed.rows("hedge") for feed in feeds))


def test_equal_returns_that_come_together_or_from_a_program_all_count():
    returns = [-0.01, 0.01, -0.01]
    feed, monitor = Feed(MINUTE), tailwatch.Monitor()
    feed.send(*(("A", NOON - SECOND, value, RETURN) for value in returns))
    for value in returns:
        monitor.update("A", NOON - SECOND, log_return=value)
    assert feed.status()["move"] == monitor.status()["A"]["move"] == -0.01


@pytest.mark.parametrize("apart", [0, 1])
@pytest.mark.parametrize("count", [1, 3, 30])
def test_returns_that_are_sent_again_count_once(count, apart):
    feed = Feed(MINUTE, now=NOON + 50 * SECOND)
    ticks = [("A", NOON + SECOND + n * apart, -0.01 - n / 1000, RETURN) for n in range(count)]
    assert feed.send(*ticks).late == 0
    feed.wait(1)
    assert feed.send(*ticks).late == count
    assert feed.status()["move"] == pytest.approx(sum(tick[2] for tick in ticks))


def test_returns_out_of_order_in_a_bar_add_up():
    feed = Feed(MINUTE, now=NOON + 50 * SECOND)
    feed.send(*(("A", NOON + second * SECOND, -0.01, RETURN) for second in range(5, 25)))
    feed.wait(1)
    feed.send(("A", NOON + SECOND, -0.3, RETURN))
    assert feed.status()["move"] == pytest.approx(-0.5)


def test_a_split_that_would_overflow_is_left_out_and_counted():
    feed = Feed()
    feed.history()
    feed.history("B")
    moment = NOON + SECOND // 2
    overflow = ("A", moment, 1e300), ("A", moment + 1, 1e-9, SPLIT), ("A", moment + 1, LAST)
    result = feed.send(*overflow, ("B", moment, LAST / 2))
    assert (result.late, result.alerts[-1].symbol) == (1, "B")
    assert np.isfinite(feed.process(End()).forecasts()["return"]).all()
