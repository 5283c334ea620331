"""Risk over more than one bar."""

import json

import numpy as np
import pytest

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.portfolios.ahead import risk_ahead
from monitor.seasons.calendars import load_calendar
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY, MINUTE, SECOND
from tests.command import tailwatch
from tests.monitor.portfolios.market import POSITIONS, pipeline_after, prices
from tests.simulated import START, bar_ticks, garch_returns, prices_of, write_csv


def engine_after(ticks, bar=DAY, **settings):
    engine = Engine(EngineSettings(bar, **settings))
    engine.advance(ticks)
    engine.finish()
    return engine


@pytest.fixture(scope="module")
def daily():
    return engine_after(bar_ticks(prices_of(garch_returns(1500))))


def test_one_bar_is_the_standing_forecast(daily):
    ahead, standing = look_ahead(daily, "SIM", Horizon.of("1d")), daily.standing([0])[0]
    np.testing.assert_allclose(ahead.var, standing["var"][:3], rtol=0.002)
    np.testing.assert_allclose(ahead.es, standing["es"][:3], rtol=0.01)


def test_it_is_seeded_and_leaves_the_model_alone(daily):
    before = daily.state_of("SIM")
    first, again, other = (
        look_ahead(daily, "SIM", Horizon.of("10d"), 2000, s).var for s in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()
    assert daily.state_of("SIM") == before


def test_riskmetrics_matches_a_plain_simulation():
    engine = engine_after(bar_ticks(prices_of(garch_returns(400))), model="riskmetrics")
    random, totals = np.random.default_rng(1), np.zeros(400_000)
    variance = np.full(len(totals), engine.standing([0])[0]["sigma"] ** 2)
    for _ in range(10):
        totals += (moves := np.sqrt(variance) * random.standard_normal(len(totals)))
        variance = 0.94 * variance + 0.06 * moves**2
    ahead = look_ahead(engine, "SIM", Horizon.of("10d"))
    np.testing.assert_allclose(ahead.var, -np.quantile(totals, [0.01, 0.025, 0.05]), rtol=0.03)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_young_model_does_not_run_away(seed):
    returns = np.random.default_rng(seed).standard_t(3, 400) / 100
    engine = engine_after(bar_ticks(prices_of(returns)))
    ahead = look_ahead(engine, "SIM", Horizon.of("250d"), 1000, seed)
    root_of_time = 2.33 * returns.std() * 250**0.5
    assert 0.4 * root_of_time < ahead.var[0] < ahead.es[0] < 3 * root_of_time


def test_it_follows_the_exchanges_day():
    sessions = load_calendar("XNYS").sessions
    days = sessions[sessions["open"] > START][:120]
    times = np.concatenate(
        [np.arange(d["open"], d["close"], 10 * MINUTE) + 10 * MINUTE for d in days]
    )
    is_late = times > days["close"][days["close"].searchsorted(times)] - 60 * MINUTE
    moves = np.random.default_rng(1).normal(0, np.where(is_late, 3e-3, 1e-3))
    ticks = Ticks.of(
        ("SIM", time, price, 0) for time, price in zip(times, prices_of(moves)[1:], strict=True)
    )

    def ahead(bars_left, horizon):
        engine = engine_after(ticks[: len(ticks) - bars_left], 10 * MINUTE, calendar="XNYS")
        return look_ahead(engine, "SIM", Horizon.of(horizon), 4000)

    assert ahead(6, "1h").var[0] > 1.8 * ahead(20, "1h").var[0]
    assert ahead(20, "close")[:3] == (times[-21], times[-1], 20)
    assert ahead(78, "2d")[:3] == (times[-79], times[-1], 78)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1h", "shorter than a bar"),
        ("close", "needs bars shorter"),
        ("9999d", "5,000 bars"),
        ("soon", "no horizon"),
    ],
)
def test_impossible_horizon(daily, text, words):
    with pytest.raises(InputError, match=words):
        look_ahead(daily, "SIM", Horizon.of(text))


def test_series_in_warm_up_has_none():
    with pytest.raises(InputError, match="warming up"):
        look_ahead(engine_after(bar_ticks([1, 2], bar=SECOND), SECOND), "SIM", Horizon.of("1m"))


@pytest.mark.parametrize("model", ["ensemble", "fhs"])
def test_portfolios_risk_is_in_money_and_grows_about_as_the_root(model):
    tracker = pipeline_after(prices(1200), positions=POSITIONS, model=model).trackers.tracker(
        "book"
    )
    ahead = risk_ahead(tracker, "book", Horizon.of("9d"), 4000)
    assert (ahead["unit"], ahead["bars"]) == ("money", 9)
    assert ahead["var_95"] == pytest.approx(3 * tracker.standing()["var"][2], rel=0.3)


def test_var_is_passed_as_often_as_it_says_under_the_true_process():
    returns, random = garch_returns(3200, seed=3), np.random.default_rng(1)
    ticks, variances, chances = bar_ticks(prices_of(returns)), [1e-4], []
    for value in returns:
        variances.append(2e-6 + 0.08 * value**2 + 0.9 * variances[-1])
    for known in range(1200, 3200, 100):
        variance, totals = variances[known], 0
        for shocks in random.standard_t(6, (10, 20_000)) * np.sqrt(4 / 6):
            totals += (moves := np.sqrt(variance) * shocks)
            variance = 2e-6 + 0.08 * moves**2 + 0.9 * variance
        ahead = look_ahead(engine_after(ticks[: known + 1]), "SIM", Horizon.of("10d"), 2000)
        chances.append([(totals < -var).mean() for var in ahead.var])
    np.testing.assert_allclose(np.mean(chances, axis=0), [0.01, 0.025, 0.05], rtol=0.35)


def test_command_counts_breaches_on_windows_that_do_not_overlap(tmp_path):
    returns = np.tile([0.01, -0.01], 150)
    returns[[222, 223, 271]] = -0.3  # Two fall in one window.
    file = write_csv(bar_ticks(prices_of(returns)), tmp_path / "sim.csv")
    [result] = json.loads(tailwatch("horizon", "5d", file, "--json").stdout)
    assert result["coverage"]["windows"] == (300 - 200) // 5
    assert result["coverage"]["levels"][2]["breaches"] == 2
