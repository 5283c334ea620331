"""Risk is a function of the positions now and of the instruments, and of nothing else."""

import numpy as np
import pandas as pd
import pytest

from monitor.pipeline.events import PositionChange
from monitor.portfolios.definition import Definition
from monitor.portfolios.logs import instrument_logs
from tailwatch.settings.portfolios import portfolios
from tests.monitor.days.market import pipeline_of, replayed, walk
from tests.monitor.portfolios.desk import (
    CLOSES,
    DAY,
    EUROS,
    PRICES,
    at,
    desk,
    fill,
    firing,
    held_by,
    micros,
    run,
    with_ticks,
)

NOON = at("16:10")
RISK = ["next_var_99", "next_es_99", "next_var_95", "day_var_99", "day_es_99"]


def risk_of(result, name="desk", since=NOON):
    return result.of(name).bars.loc[since:, RISK]


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [("ensemble", 1e-9), ("fhs", 1e-9), ("riskmetrics", 1e-4), ("ghica", 0.15)],
)
def test_the_same_holdings_have_the_same_risk_whatever_was_held_before(model, tolerance):
    pasts = {
        "always": {"A": 100},
        "hedged": {"A": 100, "TWIN": -100},
        "other": {"B": 9},
        "flat": {},
    }
    trades = [("hedged", "TWIN", 100), ("other", "B", -9), ("other", "A", 100), ("flat", "A", 100)]
    result = run(
        {name: {"positions": held, "model": model} for name, held in pasts.items()},
        *(fill(NOON, *trade, portfolio=name) for name, *trade in trades),
        PRICES,
    )
    for name in ("hedged", "other", "flat"):
        np.testing.assert_allclose(risk_of(result, name), risk_of(result, "always"), rtol=tolerance)


def test_a_hedge_that_no_one_listed_counts_at_once():
    tables = {"desk": {"positions": {"A": 100}}, "always": {"positions": {"A": 100, "TWIN": -100}}}
    result = run(tables, fill(NOON, "TWIN", -100), PRICES)
    np.testing.assert_allclose(risk_of(result), risk_of(result, "always"), rtol=1e-9)
    bars = result.of("desk").bars
    assert (bars.loc[at("16:30"), RISK] < 0.3 * bars.loc[at("16:00"), RISK]).all()


def test_one_long_position_has_its_symbols_day_var():
    result = run({"desk": {"positions": {"A": 100}}}, PRICES)
    own = result.of("A").bars[DAY:]
    wanted = -100 * own["price"] * np.expm1(-own["day_var_99"])
    np.testing.assert_allclose(result.of("desk").bars["day_var_99"][DAY:], wanted, rtol=1e-5)


def test_a_wrong_print_alerts_and_then_leaves_no_trace():
    dirty = PRICES.copy()
    dirty.loc[at("16:00"), "A"] /= 100
    found, clean = (desk({"A": 100, "B": -50}, one, model="ensemble") for one in (dirty, PRICES))
    assert "critical" in {one.severity for one in firing(found, "breach")}
    since = at("17:30")
    np.testing.assert_allclose(risk_of(found, since=since), risk_of(clean, since=since), rtol=0.3)


def test_a_real_crash_widens_the_risk_at_once():
    crashed = PRICES.copy()
    crashed.loc[at("16:00") :, "A"] *= 0.9
    found, calm = (desk({"A": 100, "B": -50}, one, model="ensemble") for one in (crashed, PRICES))
    assert (risk_of(found, since=at("16:00"))[:4] > 1.3 * risk_of(calm, since=at("16:00"))[:4]).all(
        axis=None
    )


def test_a_tick_in_a_bar_that_a_portfolio_has_gone_on_without_is_not_lost():
    ahead = PRICES.loc[at("16:30") : at("18:00"), ["A"]]
    early = pd.DataFrame({"B": [90.0]}, [at("16:10")])
    late = PRICES.loc[[at("16:30")], ["B"]]
    result = desk(
        {"A": 1, "B": 100}, PRICES[: at("16:00")], early, ahead, late, PRICES[at("18:30") :]
    )
    assert result.days["actual"][DAY] == pytest.approx(
        CLOSES.diff().loc[DAY, ["A", "B"]] @ [1, 100]
    )


def test_a_market_that_is_closed_has_no_risk_in_the_bar_and_does_not_loosen_a_hedge():
    always = pd.date_range("2024-06-03", "2024-07-31", freq="30min", tz="UTC")
    future = walk(always, ["FUTURE"], seed=3)
    share = future["FUTURE"].reindex(PRICES.index) * (PRICES["B"] / 100) ** 0.1
    tables = {"hedged": {"positions": {"A": 1, "FUTURE": -1}}, "one": {"positions": {"FUTURE": -1}}}
    tables = {name: table | {"model": "ensemble"} for name, table in tables.items()}
    result = replayed(
        future.assign(A=share), portfolios=tables, calendars={"A": "XNYS"}, model="ensemble"
    )
    ratios = result.of("hedged").bars["next_var_99"] / result.of("one").bars["next_var_99"]
    assert ratios[at("04:00")] == pytest.approx(1)
    assert ratios[at("16:00") : at("19:00")].max() < 0.4


def test_a_symbol_with_no_history_gets_the_stated_figure_and_an_alert():
    prices = PRICES.assign(NEW=PRICES["B"][at("17:00") :])
    result = desk({}, fill(NOON, "NEW", 10, 50.0), prices)
    first = result.bars.iloc[0]
    assert first["day_var_99"] == pytest.approx(2.65 * 0.05 * first["price"], rel=0.01)
    assert first["return"] == pytest.approx(10 * (prices["NEW"][at("17:00")] - 50))
    assert (result.bars["next_var_99"] > 0).all()
    alert, resolution = (one for one in result.alerts if one.cause == "no_history")
    assert (alert.kind, "desk holds NEW" in alert.message) == ("data", True)
    assert resolution.time.startswith("2024-07-18")


def test_a_portfolio_of_a_new_listing_has_a_figure_from_its_first_bar():
    result = desk({"NEW": 10}, PRICES.assign(NEW=PRICES["B"][at("17:00") :]))
    assert (result.bars["next_var_99"] > 0).all()
    assert len(firing(result, "data", "no_history")) == 1


def test_a_new_symbol_is_not_taken_for_a_hedge():
    prices = PRICES.assign(NEW=PRICES["A"][at("15:00") :])
    hedged, alone = (
        desk({"A": 100}, *fills, prices) for fills in ([fill(NOON, "NEW", -100, 99.0)], [])
    )
    assert (hedged.bars.loc[at("17:00"), RISK] > alone.bars.loc[at("17:00"), RISK]).all()


def test_another_currency_is_converted_and_its_rate_is_a_risk():
    result = desk(
        {"A": 10, "EU": 20}, PRICES, **EUROS | {"instruments": {"EU": {"currency": "EUR"}}}
    )
    value = 10 * CLOSES["A"] + 20 * CLOSES["EU"] * CLOSES["EURUSD"]
    np.testing.assert_allclose(result.days["return"], value.diff())
    np.testing.assert_allclose(result.days["price"], value)
    tables = {
        "desk": {"positions": {"EU": 1}, "currency": "USD"},
        "cash": {"positions": {"EURUSD": 100}},
    }
    cash = run(tables, PRICES.assign(EU=100.0), **EUROS)
    np.testing.assert_allclose(
        risk_of(cash)["next_var_99"], risk_of(cash, "cash")["next_var_99"], rtol=0.01
    )


def test_a_future_has_exposure_and_no_value():
    terms = {"EU": {"currency": "EUR", "multiplier": 50, "future": True}}
    tables = {"desk": {"positions": {"EU": -2}, "currency": "USD"}}
    days = run(tables, PRICES, **EUROS | {"instruments": terms}).of("desk").days
    gains = -100 * PRICES["EU"].diff() * PRICES["EURUSD"]
    assert days["return"][DAY] == pytest.approx(gains[DAY].sum())
    assert (set(days["price"]), days["var_99"][DAY] > 100) == ({0}, True)


def test_a_missing_rate_raises_an_alert_until_it_comes():
    prices = PRICES.assign(EURUSD=PRICES["EURUSD"][DAY:])
    result = desk({"A": 10, "EU": 20}, prices, **EUROS)
    alert, resolution = (one for one in result.alerts if one.cause == "no_rate")
    assert (alert.kind, "no exchange rate for EUR" in alert.message) == ("data", True)
    assert resolution.time == f"{DAY}T14:00:00Z"
    assert abs(result.bars["return"][at("14:00")]) < 100


TREE = {
    "firm": {"parts": ["stocks", "abroad"], "currency": "USD"},
    "stocks": {"parts": ["desk"], "positions": {"B": 5}},
    "desk": {"positions": {"A": 100}},
    "abroad": {"positions": {"EU": 30}, "currency": "EUR"},
}


def test_a_firm_is_the_sum_of_its_parts():
    trades = [("desk", "B", -40), ("abroad", "EU", 10)]
    fills = [fill(NOON, *trade, portfolio=name, fee=1.0) for name, *trade in trades]
    flat = {"flat": {"positions": {"A": 100, "B": 5, "EU": 30}, "currency": "USD"}}
    fills += [fill(NOON, *trade, portfolio="flat", fee=1.0) for _, *trade in trades]
    result = run(TREE | flat, *fills, PRICES, **EUROS)
    for column in ("return", "actual", "price"):
        np.testing.assert_allclose(result.of("firm").days[column], result.of("flat").days[column])
    since = "2024-07-17"
    np.testing.assert_allclose(*(risk_of(result, n, since) for n in ("firm", "flat")), rtol=1e-4)


def defined(name, table):
    others = {part: {"positions": {}} for part in (table or {}).get("parts", ())}
    portfolio = table and {one.name: one for one in portfolios(others | {name: table})}[name]
    return PositionChange(Definition(name, portfolio, micros(NOON)))


def test_a_portfolio_made_while_it_runs_has_the_risk_of_one_that_was_always_there():
    table = {"positions": {"A": 100, "B": -20}, "model": "ensemble"}
    made = replayed(PRICES[:NOON], defined("desk", table), PRICES[NOON:], calendar="XNYS")
    always = run({"desk": table}, PRICES)
    np.testing.assert_allclose(risk_of(made), risk_of(always), rtol=0.02)
    assert len(made.of("A").bars) == len(PRICES)


def test_a_firm_made_over_a_desk_has_its_trades_and_a_limit_can_come_and_go():
    firm = {"parts": ["desk"], "limits": {"day_var": 1}}
    inputs = [fill(at("15:10"), "B", 7), fill(at("18:10"), "A", -1), PRICES[:NOON]]
    inputs += [
        defined("firm", firm),
        PRICES[NOON : at("23:00")],
        defined("firm", {"parts": ["desk"]}),
    ]
    result = run({"desk": {"positions": {"A": 100}}}, *inputs, PRICES["2024-07-17":])
    assert held_by(result, "firm") == {"A": 99, "B": 7}
    limits = [one for one in result.of("firm").alerts if one.kind == "limit"]
    assert [(one.status, one.severity) for one in limits] == [
        ("firing", "critical"),
        ("resolved", "critical"),
    ]


def test_a_part_cannot_be_removed_and_a_removed_portfolios_alerts_resolve():
    tables = {"firm": {"parts": ["desk"], "limits": {"var": 1}}, "desk": {"positions": {"A": 100}}}
    pipeline = run(tables, PRICES[:NOON], ending=()).pipeline
    [rejection] = pipeline.process([defined("desk", None)]).rejections
    assert "firm has the part desk" in rejection.reason
    [resolution] = pipeline.process([defined("firm", None)]).alerts
    assert (resolution.status, resolution.message) == ("resolved", "firm has been removed")
    assert "firm" not in set(replayed(PRICES[NOON:], pipeline=pipeline).bars["symbol"])


def test_a_trade_that_deepens_a_passed_limit_alerts_again():
    trades = fill(at("15:10"), "A", 100), fill(NOON, "A", -20), fill(at("17:10"), "A", 300)
    alerts = firing(desk({"A": 100}, *trades, PRICES[:DAY], limits={"day_var": 50}), "limit")
    assert [one.time for one in alerts[1:]] == [f"{DAY}T15:10:00Z", f"{DAY}T17:10:00Z"]


@pytest.mark.parametrize("seed", range(3))
def test_batches_change_nothing(seed):
    random = np.random.default_rng(seed)
    prices = with_ticks(with_ticks(PRICES, NOON, A=0.9), at("17:40"), B=1.2, EU=0.8)
    prices = prices.mask(random.random(prices.shape) < 0.05)
    prices.loc[at("14:30"), "A"] = 1.0
    times = PRICES.index[random.integers(len(PRICES), size=30)] - pd.Timedelta("25min")
    fills = [fill(time, str(random.choice(["B", "TWIN", "EU"])), 9, 100.0) for time in times]
    tables = TREE | {"firm": TREE["firm"] | {"limits": {"day_loss": 300}}}
    cuts = sorted(random.integers(len(prices), size=40))
    parts = [prices[start:stop] for start, stop in zip([0, *cuts], [*cuts, None], strict=True)]
    whole, pieces = (run(tables, *fills, *one, **EUROS).of("firm") for one in ([prices], parts))
    pd.testing.assert_frame_equal(whole.bars, pieces.bars, check_exact=True)
    pd.testing.assert_frame_equal(whole.days, pieces.days, check_exact=True)
    assert sorted(one.id for one in whole.alerts) == sorted(one.id for one in pieces.alerts)


def test_the_logs_do_not_grow_with_history():
    prices = walk(pd.date_range("2024-01-01", periods=6000, freq="30min", tz="UTC"), "AB")
    pipeline = pipeline_of(portfolios={"desk": {"positions": {"A": 1}}})
    replayed(*(prices[start : start + 100] for start in range(0, 6000, 100)), pipeline=pipeline)
    logs = pipeline.trackers.logs
    assert 1000 < max(len(logs.bars.of(slot, "ends")) for slot in range(2)) < 1500
    assert len(logs.bars.columns["ends"]) < 10 * instrument_logs.LENGTH
    assert len(logs.marks.columns["marks"]) < 1500
