"""Portfolios in a `Monitor`, which hears of one member's tick before the next one's."""

import time

import numpy as np
import pandas as pd
import pytest

from tailwatch import Monitor
from tests.monitor.portfolios.desk import CLOSES, EVE, PRICES, at, desk

UP_TO_NOON = PRICES[at("00:00", "2024-06-20") : at("16:00")][["A", "B", "TWIN"]]
LAST = UP_TO_NOON.iloc[-1]
HEDGED = {"A": 1000, "TWIN": -1000 * LAST["A"] / LAST["TWIN"]}


def feed(monitor, prices):
    return [monitor.update(symbol, time, price) for (time, symbol), price in prices.stack().items()]


def warmed(positions, **limits):
    table = {"positions": positions, "limits": limits, "model": "ensemble"}
    monitor = Monitor(bar="30m", model="riskmetrics", calendar="XNYS", portfolios={"desk": table})
    return monitor, feed(monitor, UP_TO_NOON)


def alerts_in(*updates, name="desk"):
    alerts = (alert for update in updates for alert in update.alerts)
    return [(a.kind, a.severity) for a in alerts if a.symbol == name and a.status == "firing"]


def test_a_hedges_forecasts_are_those_of_a_replay():
    monitor, updates = warmed(HEDGED)
    rows = (row for update in [*updates, monitor.close_bars()] for row in update.forecasts)
    found = np.array([row["next_var_99"] for row in rows if row["symbol"] == "desk"], float)
    np.testing.assert_array_equal(found, desk(HEDGED, UP_TO_NOON).bars["next_var_99"])
    assert found[-1] > 0


@pytest.mark.parametrize("apart", ["0ms", "1ms"])
def test_a_hedge_whose_legs_tick_in_turn_raises_nothing(apart):
    monitor, _ = warmed(HEDGED, day_loss=1500)
    first = monitor.update("A", at("16:10"), 0.97 * LAST["A"])
    second = monitor.update("TWIN", at("16:10") + pd.Timedelta(apart), 0.97 * LAST["TWIN"])
    later = monitor.update("A", at("16:11"), 0.97 * LAST["A"])
    assert not {"touch", "limit"} & {kind for kind, _ in alerts_in(first, second, later)}


def test_a_squeeze_of_an_unhedged_portfolio_is_told_at_once():
    monitor, _ = warmed({"A": 10, "B": -200})
    assert ("touch", "critical") in alerts_in(monitor.update("B", at("16:10"), 1.25 * LAST["B"]))


def test_a_fill_in_a_symbol_that_never_ticks_does_not_stop_the_portfolio():
    monitor, _ = warmed({"A": 1000}, day_loss=5000)
    monitor.fill("desk", "TYPO", 1, 50.0)
    fallen = 0.8 * PRICES.loc[at("16:30") : at("18:00"), ["A"]]
    assert ("limit", "critical") in alerts_in(*feed(monitor, fallen))


@pytest.mark.parametrize("how", ["hold", "snapshot", "define"])
def test_closing_a_position_does_not_undo_the_open_bars_loss(how):
    monitor, _ = warmed({"A": 1000})
    monitor.update("A", at("16:10"), 0.9 * LAST["A"])
    if how == "define":
        monitor.define("desk", {"positions": {"A": 0}, "model": "ensemble"})
    else:
        monitor.hold("desk", {"A": 0}, snapshot=how == "snapshot")
    feed(monitor, PRICES.loc[at("16:30") : at("17:00"), ["A"]])
    lost = 1000 * (0.9 * LAST["A"] - CLOSES["A"][EVE])
    assert monitor.status()["desk"]["day_return"] == pytest.approx(lost)


def test_a_firm_has_the_days_gain_of_a_desk_that_joins_and_not_of_one_that_leaves():
    monitor, _ = warmed({"A": 1000})
    monitor.fill("desk", "A", 100, LAST["A"] + 50)
    feed(monitor, PRICES.loc[at("16:30") : at("17:00"), ["A"]])
    monitor.define("firm", {"parts": ["desk"]})
    monitor.define("group", {"positions": {}, "parts": ["firm"]})
    feed(monitor, PRICES.loc[at("17:30") : at("18:00"), ["A"]])
    gains = {name: row["day_return"] for name, row in monitor.status().items()}
    assert gains["group"] == gains["firm"] == pytest.approx(gains["desk"])
    monitor.close_bars()
    monitor.define("firm", {"positions": {}})
    assert monitor.status()["group"]["day_return"] == pytest.approx(0, abs=1e-6)


def test_a_portfolio_that_has_had_only_a_fill_has_a_status():
    monitor, _ = warmed({"A": 1})
    monitor.define("new", {"positions": {}})
    monitor.fill("new", "B", 10, LAST["B"])
    status = monitor.status()["new"]
    assert (status["price"], status["var_99"] > 0) == (pytest.approx(10 * LAST["B"]), True)


def test_an_undated_fill_after_a_split_that_has_just_come_is_in_new_shares():
    now = time.time()
    monitor = Monitor(model="riskmetrics", portfolios={"desk": {"positions": {"A": 1000}}})
    for back in (7200, 7100, 7000):
        monitor.update("A", now - back, 100.0)
    monitor.update("A", now - 60, split=4)
    monitor.fill("desk", "A", 400, 25.0)
    monitor.update("A", now, 25.0)
    monitor.close_bars()
    assert monitor.contributions("desk")["positions"][0]["held"] == 4400
