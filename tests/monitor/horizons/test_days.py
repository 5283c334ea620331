"""Horizons of a day or more, from bars that are shorter."""

import json

import numpy as np
import pytest
from scipy.special import ndtr

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.pipeline.events import End
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.ahead import risk_ahead
from monitor.seasons.calendars import load_calendar
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR, MINUTE
from tests.command import tailwatch
from tests.monitor.days.model.feeding import SIGMA, steady
from tests.monitor.portfolios.market import settings_of, ticks_of
from tests.simulated import bar_ticks, prices_of, write_csv


def engine_after(ticks, bar=HOUR, **settings):
    engine = Engine(EngineSettings(bar, **{"model": "riskmetrics"} | settings))
    engine.advance(ticks)
    engine.finish()
    return engine


def hourly(returns):
    return bar_ticks(prices_of(returns.ravel()), bar=HOUR)


def ahead(engine, horizon, paths=None):
    return look_ahead(engine, "SIM", Horizon.of(horizon), paths)


def at(text):
    return int(np.datetime64(text, "us").astype(np.int64))


@pytest.fixture(scope="module")
def calm():
    return engine_after(hourly(steady(1500)))


@pytest.mark.parametrize("hours", [960, 970])
def test_one_day_is_the_standing_day_var(hours):
    engine = engine_after(hourly(steady(50).ravel()[:hours]))
    status = engine.status(["SIM"])
    found = ahead(engine, "1d")
    assert found.var[0] == pytest.approx(status["day_var_99"][0], rel=0.002)
    assert found.es[0] == pytest.approx(status["day_es_99"][0], rel=0.01)


@pytest.mark.parametrize(("horizon", "days"), [("36h", 1.5), ("10d", 10), ("250d", 250)])
def test_steady_days_add_up_about_as_the_root(calm, horizon, days):
    found = ahead(calm, horizon)
    assert 0.025 < ndtr(-found.var[2] / (SIGMA * days**0.5)) < 0.08
    assert (found.end - found.begin, found.bars) == (days * DAY, days * 24)


def test_one_wild_bar_does_not_run_away():
    returns = steady(120)
    returns[-1, -1] = -10 * SIGMA
    engine = engine_after(hourly(returns))
    assert 2 < ahead(engine, "10d").var[0] / ahead(engine, "1d").var[0] < 10**0.5


def test_less_than_a_day_of_minutes_gives_ten_days():
    ticks = bar_ticks(prices_of(steady(1, 1440)[0, :300]), bar=MINUTE)
    found = ahead(engine_after(ticks, MINUTE), "10d")
    assert found.bars == 14_400
    assert found.var[0] == pytest.approx(2.33 * SIGMA * 10**0.5, rel=0.5)


def test_too_many_days(calm):
    with pytest.raises(InputError, match="more than 5,000 days"):
        ahead(calm, "5001d")


@pytest.mark.parametrize(
    ("last", "horizon", "end"),
    [
        ("2019-11-26T21:00", "2d", "2019-11-29T18:00"),  # Thanksgiving, and a half day.
        ("2019-11-26T21:00", "3d", "2019-12-02T21:00"),
        ("2019-11-01T17:00", "1d", "2019-11-04T18:00"),  # The clocks go back.
    ],
)
def test_days_are_the_exchanges(last, horizon, end):
    sessions = load_calendar("XNYS").sessions
    days = sessions[sessions["open"] < at(last)][-30:]
    times = np.concatenate([np.arange(d["close"], d["open"], -30 * MINUTE)[::-1] for d in days])
    times = times[times <= at(last)]
    prices = prices_of(steady(20).ravel())
    ticks = Ticks.of(("SIM", *tick, PRICE) for tick in zip(times, prices, strict=False))
    assert ahead(engine_after(ticks, 30 * MINUTE, calendar="XNYS"), horizon).end == at(end)


def share_at_risk(quantity, horizon, bar, model="riskmetrics"):
    """The 99% VaR and ES of one wild position, over its size."""
    returns = np.random.default_rng(0).normal(0, 0.12 * (bar / DAY) ** 0.5, 1200)
    prices = prices_of(returns - returns.mean())[:, None]
    table = {"positions": {"A": quantity}, "model": model}
    pipeline = Pipeline(settings_of(bar, {"model": "riskmetrics"}, **table))
    pipeline.process([ticks_of(prices, bar)])
    pipeline.process([End()])
    found = risk_ahead(pipeline.trackers.tracker("book"), "book", Horizon.of(horizon), 2000)
    return np.array([found["var_99"], found["es_99"]]) / abs(quantity * prices[-1, 0])


@pytest.mark.parametrize(
    ("bar", "model"), [(HOUR, "riskmetrics"), (HOUR, "fhs"), (DAY, "riskmetrics")]
)
def test_long_loses_at_most_its_value_and_a_short_any_amount(bar, model):
    var, es = share_at_risk(10, "60d", bar, model)
    assert 0.8 < var < es < 1
    assert share_at_risk(-10, "60d", bar, model)[0] > 2


def test_command_counts_breaches_from_close_to_close(tmp_path):
    returns = np.tile([0.002, -0.002], (60, 12))
    returns[20, 0] = returns[21, 5] = returns[40, 23] = -0.2  # Two fall in one window.
    file = write_csv(hourly(returns), tmp_path / "sim.csv")
    [result] = json.loads(
        tailwatch("horizon", "5d", file, "--model", "riskmetrics", "--json").stdout
    )
    assert result["coverage"]["windows"] == (60 - 9) // 5  # The warm-up ends on the ninth day.
    assert result["coverage"]["levels"][0]["breaches"] == 2
