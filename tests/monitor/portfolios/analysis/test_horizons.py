import numpy as np
import pytest

from tests.monitor.portfolios.analysis.firm import PRICES, monitor_of


@pytest.fixture(scope="module")
def monitor():
    return monitor_of()


def test_one_step_is_the_standing_forecast(monitor):
    standing = monitor.contributions("firm")
    assert monitor.horizon("firm", "1h")["es_95"] == standing["es_95"]
    assert monitor.horizon("firm", "1d")["var_99"] == standing["day_var_99"]


@pytest.mark.parametrize(("horizon", "figure"), [("9h", "var_99"), ("9d", "day_var_99")])
def test_independent_returns_grow_about_as_the_root(monitor, horizon, figure):
    ahead = monitor.horizon("firm", horizon)
    assert ahead["var_99"] == pytest.approx(3 * monitor.contributions("firm")[figure], rel=0.25)
    assert ahead["currency"] == "USD"


@pytest.mark.parametrize("horizon", ["5h", "5d"])
def test_it_owes_nothing_to_what_was_held_before(horizon):
    monitor = monitor_of({"was": {"positions": {"B": 70}}, "is": {"positions": {"A": 100}}})
    monitor.hold("was", {"A": 100, "B": 0})
    was, always = (monitor.horizon(name, horizon)["var_99"] for name in ("was", "is"))
    assert was == pytest.approx(always, rel=1e-3)


def test_a_closed_market_adds_nothing_to_the_coming_hours():
    prices = PRICES[["A", "B"]][:-8].copy()  # To 04:00.
    is_open = (prices.index.day_of_week < 5) & prices.index.hour.isin(range(15, 21))
    prices.loc[~is_open, "B"] = np.nan
    monitor = monitor_of(
        {"p": {"positions": {"A": 100, "B": 900}}}, prices, calendars={"B": "XNYS"}
    )
    night, with_the_open = (monitor.horizon("p", one)["var_99"] for one in ("9h", "12h"))
    assert night == pytest.approx(3 * monitor.contributions("p")["var_99"], rel=0.3)
    assert with_the_open > 2 * night
