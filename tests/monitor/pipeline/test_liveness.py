"""History pages no one, but a condition that outlasts it does."""

import numpy as np
import pytest

from monitor.pipeline.events import End, PositionChange
from monitor.portfolios.definition import Change
from monitor.times import DAY, HOUR, MINUTE, SECOND
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import LAST, NOON, PRICES, Feed


def limited(var):
    return portfolios({"long": {"positions": {"A": 100}, "limits": {"var": var}}})


@pytest.mark.parametrize(
    ("bar", "age", "delay", "state_age", "is_history"),
    [
        pytest.param(MINUTE, 0, 0, 0, False, id="live"),
        pytest.param(MINUTE, 15 * MINUTE, 15 * MINUTE, 0, False, id="a delayed feed"),
        pytest.param(MINUTE, 3 * HOUR, 0, 9 * DAY, False, id="read after our own outage"),
        pytest.param(DAY, DAY, 30 * HOUR, 9 * DAY, False, id="yesterday's close"),
        pytest.param(MINUTE, 3 * HOUR, 3 * HOUR, 9 * DAY, True, id="published later"),
        pytest.param(MINUTE, 3 * HOUR, 0, 0, True, id="a rebuild from Kafka"),
    ],
)
def test_history_is_told_from_lag(bar, age, delay, state_age, is_history):
    """Of a crash that happened `age` ago and arrived `delay` later."""
    feed = Feed(bar, now=NOON - state_age, stale_after=0)
    feed.now = (end := (NOON - age) // bar * bar) + delay
    feed.history(until=end, prices=[*PRICES, LAST / 2])
    assert feed.process(End()).is_history[0] == is_history


@pytest.mark.parametrize("bar", [SECOND, HOUR])
def test_a_limit_passed_in_a_backfill_is_told_at_the_first_live_tick(bar):
    feed = Feed(bar, portfolios=limited(1), stale_after=0)
    feed.history(until=NOON - 5 * HOUR)
    feed.wait(5)
    assert feed.paged("limit") == []
    feed.send(("A", feed.now, LAST))
    feed.send(("A", feed.now + 1, LAST))
    assert [alert.id for alert in feed.paged("limit")] == [feed.alerts("limit")[0].id]


def test_a_symbols_conditions_are_told_if_they_still_hold_and_not_if_they_have_ended():
    random = np.random.default_rng(1)
    for bars_since, expected in ((100, ["rise"]), (900, [])):
        feed = Feed(stale_after=0)
        sizes = np.repeat([0.001, 0.01], [600, bars_since])
        prices = 100 * np.exp(random.normal(0, sizes).cumsum())
        feed.history(until=NOON - 2 * HOUR, prices=prices)
        feed.send(("A", NOON, prices[-1]))
        assert [alert.cause for alert in feed.paged("regime")] == expected
        assert {a.id for a in feed.paged("regime", "coverage")} <= {
            a.id for a in feed.alerts("regime", "coverage")
        }
        assert feed.alerts("regime")


def test_a_trade_with_an_old_time_pages_once():
    feed = Feed(portfolios=limited(1000))
    feed.history()
    feed.process(PositionChange(Change("long", {"A": 1e6}, NOON - HOUR), feed.now))
    assert [alert.severity for alert in feed.paged("limit")] == ["critical"]


def test_a_feed_that_never_starts_after_a_backfill_pages():
    feed = Feed(stale_after=5 * SECOND)
    feed.history(until=NOON - 2 * HOUR)
    feed.wait(8)
    assert len(feed.paged("stale")) == 1
