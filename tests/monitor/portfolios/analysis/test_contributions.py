import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.monitor.portfolios.analysis.firm import (
    COVARIANCE,
    LAST,
    PRICES,
    feed,
    firm_gain,
    monitor_of,
)

FIGURES = ("var_99", "es_99", "var_95", "es_97.5", "day_var_99", "day_es_99")


@pytest.fixture(scope="module")
def firm():
    return monitor_of().contributions("firm")


def by_name(rows, figure, key="name"):
    return {row[key]: row[figure] for row in rows}


@pytest.mark.parametrize("figure", FIGURES)
def test_every_breakdown_adds_up(firm, figure):
    for rows in (firm["positions"], firm["parts"], firm["currencies"], firm["tags"]["sector"]):
        assert sum(row[figure] for row in rows) == pytest.approx(firm[figure])


def test_groups_have_the_lines_that_belong_to_them(firm):
    a, b = LAST["A"], LAST["B"]
    sap, future = 500 * LAST["SAP"] * LAST["EURUSD"], -100 * LAST["FUT"] * LAST["EURUSD"]
    parts = {"firm": 300 * b, "macro": 100 * b - 200 * a + future, "stocks": 1000 * a + sap}
    assert by_name(firm["parts"], "exposure") == pytest.approx(parts)
    values = {"EUR": sap, "USD": 800 * a + 400 * b}
    assert by_name(firm["currencies"], "value") == pytest.approx(values)
    sectors = {"index": future, "tech": 800 * a + sap, None: 400 * b}
    assert by_name(firm["tags"]["sector"], "exposure") == pytest.approx(sectors)


@pytest.mark.parametrize("figure", ["var_99", "day_var_99"])
def test_shares_are_near_those_of_the_true_covariance(firm, figure):
    lines = pd.DataFrame(0.0, range(len(firm["positions"])), COVARIANCE.columns)
    for place, row in enumerate(firm["positions"]):
        lines.loc[place, row["symbol"]] = row["exposure"]
        lines.loc[place, "EURUSD"] = row["exposure"] * (row["symbol"] == "SAP")
    shares = lines @ COVARIANCE @ lines.sum()
    found = [row[figure] / firm[figure] for row in firm["positions"]]
    np.testing.assert_allclose(found, shares / shares.sum(), atol=0.1)


def test_a_foreign_line_has_the_risk_of_its_exchange_rate():
    pegged = PRICES.assign(SAP=PRICES["A"] / PRICES["EURUSD"])  # In dollars, it is A.
    monitor = monitor_of({"p": {"positions": {"A": 1, "SAP": 1, "B": -2}}}, pegged)
    parts = by_name(monitor.contributions("p")["positions"], "day_var_99", "symbol")
    assert parts["SAP"] == pytest.approx(parts["A"], rel=0.25)


def test_desks_that_offset_each_other_have_opposite_parts():
    desks = {"x": {"positions": {"A": 50, "B": 100}}, "y": {"positions": {"A": -50}}}
    answer = monitor_of(desks | {"firm": {"parts": ["x", "y"]}}).contributions("firm")
    long, _, short = (row["var_99"] for row in answer["positions"])
    assert long == pytest.approx(-short)
    assert long > 0


def test_ewma_normal_matches_pandas():
    held = {"A": 100, "B": -40, "INDEX": 7}
    prices = PRICES[list(held)][:400]
    parts = monitor_of({"p": {"positions": held}}, prices, "ewma-normal").contributions("p")
    exposures = prices.iloc[-1] * pd.Series(held)
    covariance = prices.pct_change().ewm(alpha=0.06).cov(bias=True).loc[prices.index[-1]]
    sigma, score = np.sqrt(exposures @ covariance @ exposures), stats.norm.ppf(0.99)
    assert parts["es_99"] == pytest.approx(stats.norm.pdf(score) / 0.01 * sigma, rel=1e-4)
    euler = score * exposures * (covariance @ exposures) / sigma
    np.testing.assert_allclose([one["var_99"] for one in parts["positions"]], euler, rtol=1e-4)


def test_a_closed_market_has_a_part_of_the_day_and_none_of_the_next_bar():
    prices = PRICES[["A", "B"]][:-8].copy()  # To 04:00.
    is_open = (prices.index.day_of_week < 5) & prices.index.hour.isin(range(15, 21))
    prices.loc[~is_open, "B"] = np.nan
    monitor = monitor_of(
        {"p": {"positions": {"A": 100, "B": 300}}}, prices, calendars={"B": "XNYS"}
    )
    answer = monitor.contributions("p")
    a, b = answer["positions"]
    assert (a["var_99"], b["var_99"]) == (pytest.approx(answer["var_99"]), 0)
    assert b["day_var_99"] > 0.3 * answer["day_var_99"]


def test_the_stated_figure_of_a_symbol_with_no_history_is_its_own():
    prices = PRICES.assign(NEW=np.where(PRICES.index >= PRICES.index[-3], 20.0, np.nan))
    both = {"with": {"positions": {"A": 1000, "NEW": -100}}, "without": {"positions": {"A": 1000}}}
    monitor = monitor_of(both, prices)
    a, new = monitor.contributions("with")["positions"]
    assert (a["cautious"], new["cautious"]) == (False, True)
    assert new["day_var_99"] == pytest.approx(2000 * 0.05 * stats.t.ppf(0.99, 4) / np.sqrt(2))
    for figure in ("var_99", "day_var_99"):
        assert a[figure] == pytest.approx(monitor.contributions("without")[figure], rel=1e-4)


def test_pnl_for_the_day(firm):
    gain = firm_gain(PRICES.iloc[-13], LAST)
    assert sum(row["day_pnl"] for row in firm["positions"]) == pytest.approx(gain, rel=1e-4)


def test_a_line_that_was_traded_today_claims_no_pnl():
    monitor = monitor_of(prices=PRICES[:-1])
    monitor.fill("stocks", "A", 10, 90.0, time=PRICES.index[-1] - pd.Timedelta("5min"), id="1")
    a, sap = feed(monitor, PRICES[-1:]).contributions("stocks")["positions"]
    assert a["day_pnl"] is None
    assert sap["day_pnl"] is not None


def test_after_a_split_and_before_its_first_bar_all_is_in_the_new_shares():
    split = {"symbol": "A", "time": PRICES.index[-1] + pd.Timedelta("1min"), "split": 4}
    monitor = monitor_of({"p": {"positions": {"A": 1000}}}, actions=[split])
    monitor.update("A", PRICES.index[-1] + pd.Timedelta("5min"), LAST["A"] / 4)
    [row] = monitor.contributions("p")["positions"]
    assert (row["held"], row["price"]) == pytest.approx((4000, LAST["A"] / 4))
    answer = monitor.what_if("p", {"A": -2000})
    assert answer["after"]["var_99"] == pytest.approx(answer["before"]["var_99"] / 2)
