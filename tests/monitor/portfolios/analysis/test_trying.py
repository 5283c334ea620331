import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.errors import InputError
from tests.monitor.portfolios.analysis.firm import LAST, PRICES, monitor_of

MODELS = ["ensemble", "fhs", "ghica", "ewma-normal", "riskmetrics"]
FIGURES = ["var_99", "es_95", "day_var_99", "day_es_99"]


@pytest.fixture(scope="module")
def monitor():
    return monitor_of()


@pytest.mark.parametrize("model", MODELS)
def test_it_is_continuous_in_the_size_of_the_trade(model):
    gappy = PRICES[:1300].assign(B=PRICES["B"].where(PRICES.index.hour < 8))
    monitor = monitor_of({"p": {"positions": {"A": 1000}}}, gappy, model)
    for symbol in ("A", "B"):
        assert set(monitor.what_if("p", {symbol: 0})["change"].values()) == {0}
    more, new = (monitor.what_if("p", {symbol: 1}) for symbol in ("A", "INDEX"))
    for figure in FIGURES:
        before = more["before"][figure]
        assert more["change"][figure] == more["after"][figure] - before
        assert more["change"][figure] / before == pytest.approx(0.001, rel=0.01)
        assert abs(new["change"][figure]) / before < 0.01
        assert abs(monitor.what_if("p", {"B": 0.01})["change"][figure]) / before < 1e-3


@pytest.mark.parametrize(
    ("trades", "tolerance"), [({"A": -700, "SAP": 90}, 1e-9), ({"INDEX": -300, "FUT": 3}, 1e-3)]
)
def test_it_is_what_the_trade_then_gives_up_the_tree(trades, tolerance):
    monitor = monitor_of()
    answer = monitor.what_if("stocks", trades)
    held = {"A": 1000, "SAP": 500}
    monitor.hold("stocks", {symbol: held.get(symbol, 0) + one for symbol, one in trades.items()})
    [firm] = answer["ancestors"]
    for name, after in (("stocks", answer["after"]), ("firm", firm["after"])):
        made = monitor.contributions(name)
        assert [after[f] for f in FIGURES] == pytest.approx([made[f] for f in FIGURES], tolerance)


def test_it_changes_nothing(monitor):
    def state():
        return repr([monitor.status(), *map(monitor.contributions, ("hedges", "firm"))])

    before = state()
    monitor.what_if("hedges", {"A": 200, "SAP": 10, "INDEX": 5})
    assert state() == before


def test_it_says_which_limits_would_be_passed(monitor):
    def passed(name, trades):
        limits = monitor.what_if(name, trades)["limits"]
        return {(one["portfolio"], one["figure"]): one["passed"] for one in limits}

    assert passed("stocks", {"A": 1}) == {("stocks", "var"): False, ("firm", "day_var"): False}
    assert passed("stocks", {"A": 9000}) == {("stocks", "var"): True, ("firm", "day_var"): True}
    assert passed("hedges", {"INDEX": 9000}) == {("firm", "day_var"): True}


def test_a_flat_portfolio_gets_the_risk_of_one_that_holds_the_trade():
    held = {"positions": {"SAP": 10}, "currency": "USD"}
    flat = monitor_of({"flat": {"positions": {}}, "held": held})
    flat.define("made", {"positions": {}, "model": "ensemble", "currency": "USD"})
    held = flat.contributions("held")
    for name in ("flat", "made"):
        after = flat.what_if(name, {"SAP": 10})["after"]
        assert after["net"] == pytest.approx(10 * LAST["SAP"] * LAST["EURUSD"])
        assert [after[f] for f in FIGURES] == pytest.approx([held[f] for f in FIGURES], 1e-4)


def test_a_symbol_with_one_tick_gets_the_cautious_figure():
    monitor = monitor_of({"p": {"positions": {"A": 1000}}})
    monitor.update("NEW", PRICES.index[-1] + pd.Timedelta("1min"), 20.0)
    answer = monitor.what_if("p", {"NEW": -100})
    assert answer["cautious"] == ["NEW"]
    stated = 2000 * 0.05 * stats.t.ppf(0.99, 4) / np.sqrt(2)
    assert answer["change"]["day_var_99"] == pytest.approx(stated, rel=1e-4)


@pytest.mark.parametrize(
    ("trades", "words"),
    [
        ({"ZZZ": 1}, "no such symbol has had a tick"),
        ({"macro": 1}, "is a portfolio"),
        ({"A": "x"}, "not a number"),
    ],
)
def test_bad_trades(monitor, trades, words):
    with pytest.raises(InputError, match=words):
        monitor.what_if("stocks", trades)


def test_a_trade_whose_exchange_rate_has_no_price_is_refused():
    monitor = monitor_of({"p": {"positions": {"A": 1}}}, PRICES[["A", "SAP"]][:50])
    with pytest.raises(InputError, match="SAP is in EUR, for which p has no exchange rate"):
        monitor.what_if("p", {"SAP": 1})
