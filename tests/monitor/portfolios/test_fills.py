"""Fills and snapshots, against arithmetic on the prices."""

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.portfolios.definition import Fill
from monitor.portfolios.holdings import blotter
from monitor.tick_kinds import DIVIDEND, SPLIT
from monitor.ticks import Ticks
from tailwatch import Monitor
from tests.monitor.days.market import pipeline_of, replayed
from tests.monitor.portfolios.desk import (
    CLOSES,
    DAY,
    EUROS,
    EVE,
    PRICES,
    at,
    cancel,
    desk,
    fill,
    firing,
    held_by,
    micros,
    snapshot,
    with_ticks,
)

MOVE = CLOSES.diff().loc[DAY]
CLOSE = CLOSES.loc[DAY]
UP_TO_NOON, FROM_NOON = PRICES[: at("16:00")], PRICES[at("16:01") :]


def test_a_fill_counts_from_its_price_less_its_fee():
    result = desk({"A": 100}, fill(at("15:10"), "B", -30, 97.0, fee=2.5), PRICES)
    assert result.days["return"][DAY] == pytest.approx(100 * MOVE["A"])
    assert result.days["actual"][DAY] == pytest.approx(
        100 * MOVE["A"] - 30 * (CLOSE["B"] - 97) - 2.5
    )
    bar = PRICES.diff().loc[at("15:30")]
    in_the_bar = 100 * bar["A"] - 30 * (PRICES["B"][at("15:30")] - 97) - 2.5
    assert result.bars["return"][at("15:30")] == pytest.approx(in_the_bar)
    assert result.days["return"]["2024-07-17"] == pytest.approx(
        CLOSES.diff().loc["2024-07-17", ["A", "B"]] @ [100, -30]
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_days_add_up_to_the_cash_and_what_is_held(seed):
    random = np.random.default_rng(seed)
    times = PRICES.index[random.integers(20, len(PRICES), 80)] - pd.Timedelta("7min")
    trades = pd.DataFrame(
        {
            "symbol": random.choice(["A", "B", "TWIN"], 80),
            "quantity": random.integers(1, 50, 80) * random.choice([-1.0, 1.0], 80),
            "price": random.uniform(90, 110, 80),
        }
    )
    fills = [fill(time, *trade) for time, trade in zip(times, trades.to_numpy(), strict=True)]
    days = desk({"A": 10}, *fills, PRICES).days
    worth = trades["quantity"] @ (CLOSES.iloc[-1][trades["symbol"]].to_numpy() - trades["price"])
    assert days["actual"].sum() == pytest.approx(worth + 10 * CLOSES["A"].diff().sum())


def test_selling_into_a_fall_is_a_breach_and_buying_into_it_is_none():
    prices = PRICES.copy()
    prices.loc[at("15:30") :, "A"] *= 0.95
    price = prices["A"][at("15:30")]
    seller = desk({"A": 100}, fill(at("15:29"), "A", -100, price), prices)
    buyer = desk({"A": 0}, fill(at("15:29"), "A", 100, price), prices)
    [breach] = [one for one in firing(seller, "breach") if one.time.startswith(f"{DAY}T15:30")]
    assert (breach.severity, breach.price) == ("critical", 0)
    assert breach.return_ == pytest.approx(100 * (price - prices["A"][at("15:00")]))
    assert buyer.bars["return"][at("15:30")] == 0
    assert not [one for one in buyer.alerts if one.time.startswith(f"{DAY}T15:")]


def test_a_fill_that_comes_late_counts_in_the_next_bar():
    late = fill(at("14:10"), "B", 40, 99.0)
    days = desk({"A": 100}, UP_TO_NOON, late, FROM_NOON).days
    assert days["actual"][DAY] == pytest.approx(100 * MOVE["A"] + 40 * (CLOSE["B"] - 99))


def test_a_portfolio_that_starts_with_nothing_has_its_first_days_gain():
    result = desk({}, fill(at("15:10"), "A", 10, 100.0), PRICES)
    assert result.days["actual"][DAY] == pytest.approx(10 * (CLOSE["A"] - 100))
    assert result.bars.index[0] == at("15:30")
    assert result.bars["var_99"].iloc[0] > 0


def test_a_fill_counts_once_and_can_be_corrected_and_cancelled():
    first = fill(at("14:10"), "A", 50, 100.0, id="x", fee=1.0)
    corrected = fill(at("17:10"), "A", 60, 101.0, id="y", replaces="x")
    result = desk({"B": 1}, first, first, UP_TO_NOON, first, corrected, corrected, FROM_NOON)
    assert held_by(result) == {"A": 60, "B": 1}
    assert result.days["actual"][DAY] == pytest.approx(MOVE["B"] + 60 * (CLOSE["A"] - 101))
    undone = desk({"B": 1}, first, corrected, *[cancel(at("18:10"), "x")] * 2, first, PRICES)
    assert held_by(undone) == {"B": 1}
    assert undone.days["actual"][DAY] == pytest.approx(MOVE["B"])


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (fill(at("15:00"), "A", 1, portfolio="dsek"), "there is no portfolio 'dsek'"),
        (fill(at("15:00"), "A", 1, portfolio="mix"), "mix has weights"),
        (fill(at("15:00"), "mix", 1, 5.0), "mix is a portfolio"),
        (fill(at("15:00"), "A", 2, id="x"), "the id x was that of another fill"),
        (cancel(at("15:00"), "z"), "cancels fill z, which desk has not had"),
    ],
)
def test_a_fill_that_cannot_count_is_rejected_and_changes_nothing(wrong, words):
    pipeline = pipeline_of(portfolios={"desk": {"positions": {}}, "mix": {"weights": {"A": 1}}})
    [rejection] = pipeline.process([fill(at("14:00"), "A", 1, id="x"), wrong]).rejections
    assert (words in rejection.reason, rejection.cause) == (True, "fill")
    assert held_by(replayed(PRICES[-20:], pipeline=pipeline)) == {"A": 1}


def test_a_fill_older_than_all_that_are_remembered_is_refused(monkeypatch):
    monkeypatch.setattr(blotter, "LENGTH", 5)
    fills = [Fill("desk", str(time), time, "A", 1.0, 9.0) for time in range(8)]
    kept = blotter.Blotter("desk")
    assert [len(kept.take(one)) for one in fills] == [1] * 8
    kept = blotter.Blotter.restored("desk", kept.rows, kept.count, kept.forgotten_to, kept.symbols)
    assert [kept.take(one) for one in fills[3:]] == [[]] * 5
    with pytest.raises(InputError, match="may have counted already"):
        kept.take(fills[2])


def test_a_snapshot_of_the_days_start_keeps_later_fills_and_restates_the_day():
    bought = fill(at("14:10"), "A", 5, 100.0)
    result = desk(
        {"A": 100, "TWIN": 7}, bought, UP_TO_NOON, snapshot(at("12:00"), A=80, B=10), FROM_NOON
    )
    assert held_by(result) == {"A": 85, "B": 10}
    held = 80 * MOVE["A"] + 10 * MOVE["B"]
    assert result.days["return"][DAY] == pytest.approx(held, abs=1e-3)
    assert result.days["actual"][DAY] == pytest.approx(held + 5 * (CLOSE["A"] - 100), abs=1e-3)
    alert, resolution = (one for one in result.alerts if one.cause == "snapshot")
    assert "A is 85, not 105; TWIN is 0, not 7; B is 10, not 0" in alert.message
    assert (alert.kind, resolution.resolves) == ("data", alert.id)


@pytest.mark.parametrize("order", ["fs.", "sf.", "f.s", "s.f", ".fs", ".sf"])
@pytest.mark.parametrize(("clock", "held"), [("11:00", 80), ("14:10", 85)])
def test_a_snapshot_has_the_fills_before_it_whichever_comes_first(order, clock, held):
    inputs = {"f": fill(at(clock), "A", 5), "s": snapshot(at("12:00"), A=80), ".": UP_TO_NOON}
    assert held_by(desk({"A": 100}, *map(inputs.get, order), FROM_NOON)) == {"A": held}


def test_a_snapshot_that_agrees_raises_no_alert():
    assert firing(desk({"A": 100}, snapshot(at("12:00"), A=100, B=0), PRICES), "data") == []


SPLIT_PRICES = PRICES.assign(A=PRICES["A"] / np.where(PRICES.index >= at("00:00"), 4, 1))
SPLIT_NOTICE = Ticks.of([("A", micros(at("00:00")), 4.0, SPLIT)])


@pytest.mark.parametrize("is_declared_late", [False, True])
@pytest.mark.parametrize(
    ("time", "stated", "held"),
    [(at("21:00", EVE), 3000, 12_000), (at("12:00"), 1900, 1900), (at("12:00"), 4000, 4000)],
)
def test_the_time_of_a_quantity_says_if_it_is_in_old_or_new_shares(
    time, stated, held, is_declared_late
):
    inputs = [SPLIT_NOTICE, snapshot(time, A=stated)][:: -1 if is_declared_late else 1]
    before, after = SPLIT_PRICES[:EVE], SPLIT_PRICES[DAY:]
    result = desk({"A": 1000}, before, *inputs, after)
    assert held_by(result) == {"A": held}
    assert result.days["actual"][DAY] == pytest.approx(held * MOVE["A"] / 4)


def test_a_sale_in_the_first_bar_after_a_split_is_in_new_shares():
    result = desk({"A": 1000}, SPLIT_NOTICE, fill(at("13:40"), "A", -2500, 25.0), SPLIT_PRICES)
    assert held_by(result) == {"A": 1500}
    wanted = 2500 * 25 + 1500 * CLOSE["A"] / 4 - 1000 * CLOSES["A"][EVE]
    assert result.days["actual"][DAY] == pytest.approx(wanted)


def test_one_who_buys_on_the_ex_date_gets_no_dividend():
    notice = Ticks.of([("A", micros(at("00:00")), 3.0, DIVIDEND)])
    days = desk({"B": 0}, notice, fill(at("13:40"), "A", 10, 100.0), PRICES).days
    assert days["actual"][DAY] == pytest.approx(10 * (CLOSE["A"] - 100))


def test_a_fill_among_daily_rows_counts_on_its_date():
    closes = CLOSES.set_axis(pd.to_datetime(CLOSES.index))
    days = desk({"A": 1}, fill(at("15:10"), "B", 10, 100.0), closes, bar="1d").days
    assert days["return"][DAY] == pytest.approx(MOVE["A"])
    assert days["actual"][DAY] == pytest.approx(MOVE["A"] + 10 * (CLOSE["B"] - 100))


def test_a_fill_from_before_the_last_snapshot_is_left_out_with_an_alert():
    inputs = snapshot(at("12:00"), A=100), UP_TO_NOON, fill(at("11:00"), "A", 5), FROM_NOON
    [alert] = firing(desk({"A": 100}, *inputs), "data", "snapshot")
    assert f"left out a fill of 5 A from {DAY}T11:00:00Z" in alert.message


def test_a_monitor_counts_a_dated_fill_at_once_unless_it_is_ahead_of_the_ticks():
    monitor = Monitor(bar="30m", model="riskmetrics", portfolios={"desk": {"positions": {"A": 1}}})
    for time, price in UP_TO_NOON["A"][-5:].items():
        monitor.update("A", time, price)
    monitor.fill("desk", "A", 10, 100.0, at("16:10"))
    monitor.fill("desk", "A", 100, 100.0, at("18:10"))
    assert monitor.contributions("desk")["positions"][0]["held"] == 11


def test_a_fill_among_daily_rows_that_are_stamped_at_the_close():
    closes = PRICES.groupby(PRICES.index.date).tail(1)
    days = desk({"A": 1}, fill(at("15:10"), "B", 10, 100.0), closes, bar="1d").days
    assert len(days) == len(closes)
    assert days["actual"][DAY] == pytest.approx(MOVE["A"] + 10 * (CLOSE["B"] - 100))


def test_a_portfolio_goes_on_when_its_last_tick_was_of_a_symbol_that_it_has_sold():
    prices = PRICES.copy()
    prices.loc[at("19:00") : at("20:00"), "A"] = np.nan
    prices = with_ticks(prices, at("19:40"), B=1.0)
    days = desk({"A": 1, "B": 1}, fill(at("15:10"), "B", -1), prices).days
    assert list(days.index) == list(CLOSES.index)


def test_corrections_under_one_id_end_at_the_last():
    versions = [fill(at("15:10"), "A", n, 99.0, id="x", replaces="x") for n in (200, 100, 200, 200)]
    assert held_by(desk({}, fill(at("15:10"), "A", 5, id="x"), *versions, PRICES)) == {"A": 200}


def test_a_sale_that_passes_the_loss_limit_alerts_before_the_next_tick():
    sold = fill(at("16:10"), "A", -1000, 0.9 * PRICES["A"][at("16:00")])
    alerts = firing(desk({"A": 1000}, sold, PRICES, limits={"day_loss": 8000}), "limit", "day_loss")
    assert (alerts[0].time, alerts[0].severity) == (f"{DAY}T16:10:00Z", "critical")


def test_a_fill_in_a_currency_with_no_rate_yet_counts_once_there_is_one():
    prices = PRICES.assign(EURUSD=PRICES["EURUSD"][at("18:00") :] * 0 + 2)
    days = desk({"A": 0}, fill(at("15:10"), "EU", 10, 90.0), prices, **EUROS).days
    assert days["actual"][DAY] == pytest.approx(2 * 10 * (CLOSE["EU"] - 90))


def test_a_traded_day_that_ends_inside_a_bar_loses_nothing():
    prices = with_ticks(PRICES, at("16:05"), A=1.01)
    result = desk({"A": 1}, fill(at("15:10"), "A", 9, 99.0), prices, day_ends="16:20 UTC")
    assert len(result.bars) == len(PRICES)
    total = result.days["actual"].sum() + result.bars["day_return"].iloc[-1]
    first, last = PRICES["A"][at("16:00", "2024-06-03")], PRICES["A"].iloc[-1]
    assert total == pytest.approx(last - first + 9 * (last - 99))
