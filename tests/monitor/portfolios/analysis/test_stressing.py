import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from tests.monitor.portfolios.analysis.firm import (
    COVARIANCE,
    LAST,
    PRICES,
    firm_gain,
    monitor_of,
)

SAVED = {
    "crash": {"shocks": {"A": -0.2, "BTC*": -0.4}},
    "index": {"shocks": {"INDEX": -0.1}, "correlated": True},
    "february": {"day": "2024-02-05"},
    "ancient": {"day": "1987-10-19"},
}
_CLOSES = PRICES[PRICES.index.hour == 0]
DAYS = _CLOSES.pct_change().dropna().rename(lambda end: str((end - pd.Timedelta("1h")).date()))


@pytest.fixture(scope="module")
def monitor():
    return monitor_of(scenarios=SAVED)


def loss_of(moves):
    return -firm_gain(LAST, LAST * (1 + pd.Series(moves).reindex(LAST.index, fill_value=0)))


@pytest.mark.parametrize(
    ("shocks", "moves"),
    [
        ({"[AB]": -0.1, "*": 0.5, "B": 0.2}, {"A": -0.1, "B": 0.2, "SAP": 0.5, "FUT": 0.5}),
        ({"EUR*": -0.3}, {"EURUSD": -0.3}),
        ({"EURUSD": 0.2, "SAP": -0.5, "FUT": 0.1}, {"EURUSD": 0.2, "SAP": -0.5, "FUT": 0.1}),
    ],
)
def test_shocks_revalue_exactly(monitor, shocks, moves):
    answer = monitor.stress("firm", shocks)
    assert answer["loss"] == pytest.approx(loss_of(moves))
    for rows in (answer["positions"], answer["parts"]):
        assert sum(row["loss"] for row in rows) == pytest.approx(answer["loss"])


@pytest.mark.parametrize("bars", [len(PRICES), 900], ids=["by days", "by bars"])
@pytest.mark.parametrize("shocks", [{"INDEX": -0.1}, {"INDEX": -0.1, "A": 0.02}])
def test_correlated_moves_are_near_the_true_conditional_mean(bars, shocks):
    answer = monitor_of(prices=PRICES[:bars]).stress("firm", shocks, correlated=True)
    given = pd.Series(shocks)
    among = COVARIANCE.loc[given.index, given.index]
    expected = COVARIANCE[given.index] @ np.linalg.solve(among, given)
    found = {row["symbol"]: row["shock"] for row in answer["positions"]} | answer["rates"]
    assert found == pytest.approx(expected.drop("INDEX").to_dict(), abs=0.04)


def test_a_member_with_no_past_is_named():
    prices = PRICES.assign(B=PRICES["B"][-3:])
    monitor = monitor_of(prices=prices)
    assert monitor.stress("firm", {"A": -0.1}, correlated=True)["missing"] == ["B"]
    answer = monitor.stress("firm", day="2024-02-05")
    assert answer["missing"] == ["B"]
    assert answer["loss"] == pytest.approx(loss_of(DAYS.loc["2024-02-05"].drop("B")), rel=1e-4)


def test_the_worst_days_are_those_of_todays_positions(monitor):
    answer = monitor.scenarios("firm")
    worst = DAYS.apply(loss_of, axis=1).nlargest(10)
    assert [one["day"] for one in answer["worst_days"]] == list(worst.index)
    assert [one["loss"] for one in answer["worst_days"]] == pytest.approx(list(worst), rel=1e-4)
    assert answer["known_days"]["to"] == DAYS.index[-1]


def test_saved_scenarios(monitor):
    crash, index, february, ancient = monitor.scenarios("firm")["scenarios"]
    assert (crash["loss"], crash["unmatched"]) == (pytest.approx(loss_of({"A": -0.2})), ["BTC*"])
    assert index["loss"] == monitor.stress("firm", {"INDEX": -0.1}, correlated=True)["loss"]
    assert february["loss"] == monitor.stress("firm", scenario="february")["loss"]
    assert february["loss"] == pytest.approx(loss_of(DAYS.loc["2024-02-05"]), rel=1e-4)
    assert ancient["loss"] is None
    assert f"to {DAYS.index[-1]}" in ancient["error"]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"shocks": {"Z": 0.1}}, "matches no member"),
        ({"shocks": {"INDEX": 0.1}}, "needs `correlated`"),
        ({"shocks": {"Z": 0.1}, "correlated": True}, "no symbol that has had a tick"),
        ({"shocks": {"A": -10}}, "10% fall"),
        ({"shocks": {"A": "x"}}, "not a number"),
        ({"day": "16 March"}, "not a date"),
        ({"day": "2024-02-05", "correlated": True}, "goes with shocks"),
        ({"scenario": "rash"}, "there are crash, index"),
        ({"shocks": {"A": 0.1}, "day": "2024-02-05"}, "give one of"),
        ({}, "give one of"),
    ],
)
def test_bad_questions(monitor, asked, words):
    with pytest.raises(InputError, match=words):
        monitor.stress("firm", **asked)
