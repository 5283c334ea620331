"""How long a portfolio waits for its members, and what it does with their late history."""

import numpy as np
import pytest

import tailwatch
from monitor.times import SECOND
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import NOON, PRICES, Feed, states

TWIN = PRICES * np.exp(np.random.default_rng(5).normal(0, 1e-4, len(PRICES)))
POSITIONS = {"A": 1000, "B": -1000}


def hedged(model="ensemble"):
    table = {"positions": POSITIONS, "limits": {"var": 100}, "model": model}
    return Feed(portfolios=portfolios({"hedge": table}), stale_after=0)


def var_after(seconds_apart, model="ensemble", shared=0):
    feed = hedged(model)
    for symbol, prices in (("A", PRICES), ("B", TWIN)) if shared else ():
        feed.history(symbol, NOON - (300 - shared) * SECOND, prices[:shared])
    feed.history("A", NOON, PRICES[shared:])
    feed.wait(seconds_apart)
    feed.history("B", NOON, TWIN[shared:])
    feed.wait(20)
    return feed.status("hedge")["var_99"], feed


def test_a_backfill_that_ends_now_waits_for_the_next_members():
    var, feed = var_after(10)
    assert var == var_after(0)[0]
    assert feed.alerts("limit", "stale", "data") == []


@pytest.mark.parametrize("shared", [0, 100, 285])
@pytest.mark.parametrize("model", ["ensemble", "fhs", "ghica", "ewma-normal"])
def test_history_that_comes_after_the_wait_is_put_in_its_place(model, shared):
    var, feed = var_after(60, model, shared)
    assert var == pytest.approx(var_after(0, model)[0], rel=0.2)
    critical = [alert.status for alert in feed.alerts("limit") if alert.severity == "critical"]
    assert critical == ["firing", "resolved"]
    unpriced = [("hedge", "unpriced", status) for status in ("firing", "resolved")]
    assert states(feed.alerts("stale")) == ([] if shared else unpriced)


def test_a_live_member_that_goes_silent_holds_a_bar_up_only_for_the_wait():
    feed = hedged()
    for second in feed.seconds(40):
        feed.send(*((symbol, feed.now - 1, 100.0 + second) for symbol in "AB"[: 1 + (second < 20)]))
    assert feed.status("A")["bars"] - feed.status("hedge")["bars"] == 2


def test_a_crash_in_a_members_late_bars_still_alerts_for_the_portfolio():
    feed = hedged()
    feed.history("A", NOON - 10 * SECOND, PRICES[:290])
    feed.history("B", NOON - 10 * SECOND, TWIN[:290])
    feed.history("A", NOON, PRICES[290:])
    feed.wait(60)
    feed.history("B", NOON, TWIN[290:] * np.repeat([1, 2], 5))
    feed.send(("A", feed.now, PRICES[-1]), ("B", feed.now, 2 * TWIN[-1]))
    feed.wait(3)
    assert min(alert.return_ for alert in feed.paged("breach") if alert.symbol == "hedge") < -5e4


def test_options_are_priced_anew_when_their_underlyings_history_comes():
    call = {"underlying": "B", "type": "call", "strike": 100, "expiry": "2018-01-01"}
    table = {"positions": {"A": 1, "X": -10}, "options": {"X": call}}
    figures = []
    for seconds_apart in (0, 60):
        feed = Feed(portfolios=portfolios({"covered": table}), stale_after=0)
        feed.history("A", NOON)
        feed.wait(seconds_apart)
        feed.history("B", NOON, TWIN)
        feed.wait(20)
        figures.append([feed.status("covered")[name] for name in ("price", "var_99")])
    assert figures[1] == pytest.approx(figures[0], rel=0.3)


def test_a_feed_that_comes_in_bursts_does_not_hold_a_portfolio_for_ever():
    feed = Feed(portfolios=portfolios({"hedge": {"positions": POSITIONS, "wait": "10s"}}))
    for _ in range(8):
        feed.wait(15)
        feed.history("A", prices=PRICES[:15])
    assert feed.status("A")["bars"] - feed.status("hedge")["bars"] <= 60


def test_monitor_goes_on_without_a_member_that_halts():
    monitor = tailwatch.Monitor(portfolios={"hedge": {"positions": POSITIONS}})
    updates = [
        monitor.update(symbol, 1.5e9 + 60 * n, price)
        for n, price in enumerate(PRICES)
        for symbol in "AB"[: 1 + (n < 100)]
    ]
    assert sum(row["symbol"] == "hedge" for one in updates for row in one.forecasts) == 298


@pytest.mark.parametrize(("held", "asks"), [(0, False), (-1000, True)])
def test_monitor_goes_on_without_a_member_never_heard_if_it_is_not_held_or_when_asked(held, asks):
    monitor = tailwatch.Monitor(portfolios={"hedge": {"positions": POSITIONS | {"B": held}}})
    updates = [monitor.update("A", 1.5e9 + 60 * n, price) for n, price in enumerate(PRICES)]
    if asks:
        assert monitor.status()["hedge"]["var_99"] > 0
        updates.append(monitor.update("A", 1.5e9 + 60 * 299, PRICES[-1]))
    rows = [row for update in updates for row in update.forecasts if row["symbol"] == "hedge"]
    assert len(rows) == 298 + (not held)
