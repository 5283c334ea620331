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


@pytest.mark.parametrize("shared", [0, 100])
@pytest.mark.parametrize("model", ["ensemble", "fhs", "ghica", "ewma-normal"])
def test_history_that_comes_after_the_wait_is_put_in_its_place(model, shared):
    var, feed = var_after(60, model, shared)
    assert var == pytest.approx(var_after(0, model)[0], rel=0.2)
    assert [alert.status for alert in feed.alerts("limit")] == ["firing", "resolved"]
    unpriced = [("hedge", "unpriced", status) for status in ("firing", "resolved")]
    assert states(feed.alerts("stale")) == ([] if shared else unpriced)


def test_a_live_member_that_goes_silent_holds_a_bar_up_only_for_the_wait():
    feed = hedged()
    for second in feed.seconds(40):
        feed.send(*((symbol, feed.now - 1, 100.0 + second) for symbol in "AB"[: 1 + (second < 20)]))
    assert feed.status("A")["bars"] - feed.status("hedge")["bars"] == 2


@pytest.mark.parametrize(("held", "asks"), [(0, False), (-1000, True)])
def test_monitor_goes_on_without_a_dead_member_that_is_not_held_or_when_asked(held, asks):
    monitor = tailwatch.Monitor(portfolios={"hedge": {"positions": POSITIONS | {"B": held}}})
    updates = [monitor.update("A", 1.5e9 + 60 * n, price) for n, price in enumerate(PRICES)]
    if asks:
        assert monitor.status()["hedge"]["var_99"] > 0
        updates.append(monitor.update("A", 1.5e9 + 60 * 299, PRICES[-1]))
    rows = [row for update in updates for row in update.forecasts if row["symbol"] == "hedge"]
    assert len(rows) == 298
