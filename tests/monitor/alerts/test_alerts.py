import math

import polars as pl
import pytest

from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR, format_time
from tests.simulated import START, bar_ticks, collect, garch_returns, prices_of, replayed

PRICES = prices_of(garch_returns(600))
LAST_CLOSE = START + 600 * DAY


@pytest.fixture
def engine():
    engine = Engine(EngineSettings(DAY))
    engine.advance(bar_ticks(PRICES))
    engine.advance(engine.final_markers())
    return engine


def fall(engine, hour, times_var):
    price = PRICES[-1] * math.exp(-times_var * engine.status(["SIM"])["var_99"][0])
    return engine.advance(Ticks.of([("SIM", LAST_CLOSE + hour * HOUR, price, PRICE)])).alerts


def test_touch_fires_at_once_and_once_a_bar(engine):
    assert fall(engine, 1, 0.99) == []
    [touch] = fall(engine, 2, 1.01)
    assert (touch.kind, touch.level, touch.severity) == ("touch", 0.99, "warning")
    assert touch.time == format_time(LAST_CLOSE + 2 * HOUR)
    assert touch.return_ == pytest.approx(-1.01 * touch.var)
    assert fall(engine, 3, 0) == fall(engine, 4, 2) == []


def test_a_touch_that_recovers_is_no_breach(engine):
    before = engine.status(["SIM"])["breaches_99"]
    fall(engine, 1, 2)
    fall(engine, 2, 0)
    assert engine.advance(engine.final_markers()).alerts == []
    assert engine.status(["SIM"])["breaches_99"] <= before


@pytest.mark.parametrize(
    ("times_var", "level", "severity"),
    [(0.95, 0.975, "info"), (1.05, 0.99, "warning"), (30, 0.99, "critical")],
)
def test_breach_names_the_highest_level_passed(engine, times_var, level, severity):
    fall(engine, 1, times_var)
    table, alerts = collect([engine.advance(engine.final_markers())])
    [breach] = [alert for alert in alerts if alert.kind == "breach"]
    assert (breach.level, breach.severity, breach.status) == (level, severity, "firing")
    assert (breach.return_, breach.pit) == table.select("return", "pit").row(0)
    assert breach.time == format_time(LAST_CLOSE + DAY)


def test_every_breach_has_one_alert_with_an_id_of_its_own():
    table, alerts = replayed(bar_ticks(PRICES, "A"), bar_ticks(PRICES, "B"))
    breached = table.filter(pl.col("return") < -pl.col("var_95"))
    assert sum(alert.kind == "breach" for alert in alerts) == len(breached) > 20
    assert len({alert.id for alert in alerts}) == len(alerts)


def test_rolling_statistics_cover_the_latest_window():
    table, _ = replayed(bar_ticks(PRICES), window=100)
    hits = (table["return"] < -table["var_95"]).drop_nulls().cast(int)
    scored = table.drop_nulls("pit")
    assert scored["breaches_95"].to_list() == hits.rolling_sum(100, min_samples=1).to_list()
    assert scored["rate_95"].to_list() == pytest.approx(
        hits.rolling_mean(100, min_samples=1).to_list()
    )
    assert table.row(0, named=True)["light_95"] is None
