"""What options are worth."""

import itertools

import numpy as np
import pytest
from scipy import stats

from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios import analysis
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.terms import RESIDUALS
from monitor.ticks import Ticks
from monitor.times import DAY, MINUTE
from tailwatch.settings.parsers import time_of
from tests.monitor.portfolios.market import portfolio_rows, prices, settings_of
from tests.monitor.portfolios.options import (
    black_scholes,
    option,
    positions_of,
    tracker_after,
    walk,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NORMAL = {"rate": 0.05, "residuals": "normal"}


@pytest.mark.parametrize("volatility", [0.1, 0.3, 0.6])
def test_constant_volatility_and_normal_residuals_give_black_scholes(volatility):
    terms, options = {"volatility": volatility, "yield": 0.02}, {}
    for kind, days, z in itertools.product(["call", "put"], [1, 7, 30, 365], [-2, -1, 0, 1, 2]):
        strike = 100 * np.exp(z * volatility * (days / 365) ** 0.5)
        options[f"{kind} {days} {z}"] = option(kind, strike, 9 + days, **terms)
    found = positions_of(tracker_after(walk(10), options, pricing=NORMAL))
    for name, one in options.items():
        years = int(name.split()[1]) / 365
        value, up, down = black_scholes(
            one["type"],
            np.array([100, 100.01, 99.99]),
            one["strike"],
            years,
            volatility,
            0.05,
            0.02,
        )
        at_the_money = 40 * volatility * years**0.5
        assert found[name]["price"] == pytest.approx(value, abs=0.01 * at_the_money)
        assert found[name]["option"]["delta"] == pytest.approx((up - down) / 0.02, abs=0.015)


@pytest.mark.parametrize("residuals", RESIDUALS)
def test_prices_keep_parity_and_are_convex_in_the_strike(residuals):
    table, strikes = prices(320)[:, :1], np.linspace(0.5, 1.6, 23)
    strikes *= (spot := table[-1, 0])
    options = {f"{k}{n}": option(k, s, 379) for k in ("call", "put") for n, s in enumerate(strikes)}
    found = positions_of(
        tracker_after(table, options, pricing={"rate": 0.05, "residuals": residuals})
    )
    calls, puts = (
        np.array([found[f"{k}{n}"]["price"] for n in range(23)]) for k in ("call", "put")
    )
    assert calls - puts == pytest.approx(spot - strikes * np.exp(-0.05 * 60 / 365), abs=1e-9)
    assert min(calls.min(), puts.min(), np.diff(puts).min()) >= 0
    assert np.diff(calls, 2).min() > -1e-9 < 0.01 < np.diff(calls, 2).max()


def test_learned_volatility_gives_about_the_price_at_the_true_one():
    call = positions_of(tracker_after(walk(900), {"X": option("call", 100, 899 + 365)}))["X"]
    assert call["option"]["volatility"] == pytest.approx(0.01 * 365**0.5, rel=0.07)
    assert call["price"] == pytest.approx(black_scholes("call", 100, 100, 365, 0.01), rel=0.1)


@pytest.mark.parametrize("kind", ["bootstrap", "t", "gpd"])
def test_draws_follow_the_tails_of_the_residuals(kind):
    true, shares = stats.t(5, scale=0.6**0.5), [0.005, 0.05, 0.3, 0.95, 0.995]
    draws = draws_of(kind, true.ppf((np.arange(1000) + 0.5) / 1000))
    assert np.quantile(draws, shares) == pytest.approx(true.ppf(shares), rel=0.05)
    assert (draws.max() > 7) == (kind != "bootstrap")  # Only a fitted tail goes past the record.


def test_crashes_in_the_past_make_far_puts_dearer_than_far_calls():
    moves = np.random.default_rng(1).normal(0.0008, 0.008, 600)
    moves[40::50] = -0.04
    table = 100 * np.exp(moves.cumsum() - moves.sum())[:, None]
    options = {"put": option("put", 95, 602), "call": option("call", 105, 602)}
    found = positions_of(tracker_after(table, options))
    assert found["put"]["price"] > 3 * found["call"]["price"]


def test_stress_reprices_them_in_full():
    options = {"X": option("put", 95, 39, volatility=0.3, multiplier=100)}
    tracker = tracker_after(walk(10), options, {"X": -2, "A": 10}, pricing=NORMAL)
    before, after = black_scholes("put", np.array([100, 80]), 95, 30 / 365, 0.3, 0.05)
    losses = {
        one["symbol"]: one["loss"] for one in analysis.stress(tracker, {"*": -0.2})["positions"]
    }
    assert losses == pytest.approx({"A": 200, "X": 200 * (after - before)}, rel=0.002)


def test_date_means_its_close_and_only_open_hours_count():
    days = np.array([time_of(f"2024-03-{day}T13:30Z") for day in (12, 13, 14, 15, 18)])
    times = (days[:, None] + np.arange(1, 79) * 5 * MINUTE).ravel()
    table = walk(len(times), 0.001)[:, 0]
    strike = table[4 * 78 - 13]  # An hour before Friday's close.
    options = {"X": {"underlying": "A", "type": "call", "strike": strike, "expiry": "2024-03-15"}}
    settings = settings_of(5 * MINUTE, {"calendar": "XNYS"}, options=options, positions={"X": 1})
    zeros = np.zeros(len(times), np.int32)
    rows, _ = portfolio_rows(
        pipeline := Pipeline(settings), Ticks(["A"], zeros, times, table, zeros.astype(np.uint8))
    )
    true = black_scholes("call", strike, strike, 12, 0.001)
    assert rows["price"][4 * 78 - 13] == pytest.approx(true, rel=0.2)
    settled = positions_of(pipeline.trackers.tracker("book"))["X"]
    assert settled["option"]["expiry"] == "2024-03-15T20:00:00Z"
    assert settled["price"] == max(table[4 * 78 - 1] - strike, 0)


def test_weekend_takes_no_more_time_value_than_a_night():
    times = time_of("2024-01-01") + np.flatnonzero(np.arange(700) % 7 < 5) * DAY
    table, zeros = 100 * 1.01 ** (np.arange(len(times)) % 2), np.zeros(len(times), np.int32)
    options = {"X": {"underlying": "A", "type": "call", "strike": 101, "expiry": "2025-12-01"}}
    settings = settings_of(options=options, positions={"X": 1}, pricing={"residuals": "normal"})
    rows, _ = portfolio_rows(
        Pipeline(settings), Ticks(["A"], zeros, times, table, zeros.astype(np.uint8))
    )
    assert rows["price"][-1] == pytest.approx(black_scholes("call", 101, 101, 1, 0.01), rel=0.1)
