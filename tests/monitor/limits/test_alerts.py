"""What limit alerts say, and what becomes of them when settings, holdings or models change."""

import json
import re

import numpy as np
import pytest

from monitor.models.registry import JOINT_MODELS
from monitor.pipeline.events import End, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.definition import Change
from monitor.portfolios.risk.of_scenarios import Simulated
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, HOUR, SECOND
from state.export_file import read_export
from state.pipeline_state import PipelineSnapshots
from tailwatch import Monitor
from tailwatch.settings.instruments import instruments
from tailwatch.settings.loading import settings_from_arguments
from tailwatch.settings.portfolios import portfolios
from tests.command import tailwatch
from tests.monitor.pipeline.feed import LAST, NOON, PRICES, Feed
from tests.monitor.portfolios.market import POSITIONS, prices
from tests.simulated import START, bar_ticks, write_csv
from tests.state.formats.make import FOLDER, PORTFOLIOS

WARM = list(PRICES[:241])
"""Hourly, from midnight to midnight."""


class Hourly:
    """A symbol A and a portfolio of 100 of it, a bar at a time."""

    def __init__(self, of_symbol=None, of_desk=None):
        self.hour = 0
        self.pipeline = None
        self.restart(of_symbol, of_desk)

    def restart(self, of_symbol=None, of_desk=None):
        settings = settings_from_arguments(
            bar="1h",
            model="riskmetrics",
            instruments=of_symbol and {"A": {"limits": of_symbol}},
            portfolios={"desk": {"positions": {"A": 100}, "limits": of_desk or {}}},
        )
        before, self.pipeline = self.pipeline, Pipeline(settings.engine())
        if before:
            PipelineSnapshots(self.pipeline).resume(PipelineSnapshots(before).whole({}), None)

    def bars(self, *closes):
        ticks = [Tick("A", START + (self.hour + n) * HOUR, one) for n, one in enumerate(closes)]
        self.hour += len(closes)
        result = self.pipeline.process([Ticks.of(ticks), End()])
        return [alert for alert in result.alerts if alert.kind == "limit"]

    def limits(self, name):
        status = {key: column[0] for key, column in self.pipeline.series.status([name]).items()}
        return (status["portfolio"] or status)["limits"]


def messages(alerts):
    return [alert.message for alert in alerts]


def test_a_days_loss_from_its_warning_to_the_days_end():
    market = Hourly(of_desk={"day_loss": 1000})
    assert market.bars(100, 95) == []
    assert messages(market.bars(91, 88, 80)) == [
        "desk's loss for the day is 900.00, 90% of its limit of 1,000",
        "desk's loss for the day is 1,200, over its limit of 1,000",
    ]
    ended = market.bars(*[89] * 20)
    text = "desk's day has ended with a loss of 1,100, 110% of its limit of 1,000"
    assert messages(ended) == [f"{text}. The limit starts afresh"] * 2
    assert [(one.severity, one.level, one.return_) for one in ended] == [
        ("critical", None, pytest.approx(-1100)),
        ("warning", None, pytest.approx(-1100)),
    ]
    assert [(one["used"], one["state"]) for one in market.limits("desk")] == [(0, "ok")]
    assert market.bars(88) == []
    assert [one.severity for one in market.bars(78)] == ["critical"]


def test_a_loss_that_turns_into_a_gain():
    market = Hourly(of_desk={"day_loss": 1000, "warning": 1})
    assert messages(market.bars(100, 80, *[101] * 5))[1:] == [
        "desk has a gain of 100.00 for the day, and is within its limit of 1,000"
    ]
    assert messages(market.bars(*[80] * 17, 102))[1:] == [
        "desk's day has ended with a gain of 200.00. The limit starts afresh"
    ]


def test_the_days_last_bar_fires_and_resolves_at_the_same_close():
    alerts = Hourly({"day_loss": 0.05}, {"day_loss": 500}).bars(*[100] * 24, 90)
    for name in ("A", "desk"):
        passed, ended = (alert for alert in alerts if alert.symbol == name)
        assert (passed.severity, ended.resolves, ended.time) == ("critical", passed.id, passed.time)


def test_a_candles_low_passes_a_symbols_limit_before_the_bar_closes():
    market = Hourly({"day_loss": 0.05})
    market.bars(100)
    candle = Tick("A", START + HOUR // 4, 99, detail=(100, 100, 90, np.nan, 0))
    [alert] = market.pipeline.process([Ticks.of([candle])]).alerts
    assert (alert.time[11:], alert.severity) == ("00:15:00Z", "critical")
    assert alert.return_ == pytest.approx(np.log(0.9))


def test_a_name_beats_a_pattern_and_the_first_pattern_the_later_ones():
    tables = {"B*": 0.01, "*": 0.02, "BTC": 0.03}
    given = {name: {"limits": {"day_loss": amount}} for name, amount in tables.items()}
    monitor = Monitor(model="riskmetrics", instruments=given | {"SPY": {}})
    for symbol in ("BP", "X", "BTC", "SPY"):
        monitor.update(symbol, "2026-01-05T10:00Z", 100)
    found = {
        s: [one["limit"] for one in status["limits"]] for s, status in monitor.status().items()
    }
    assert found == {"BP": [0.01], "X": [0.02], "BTC": [0.03], "SPY": []}


def test_a_status_has_no_limits_unless_a_symbol_has():
    market = Hourly(of_desk={"var": 1})
    market.bars(100)
    assert "limits" not in market.pipeline.series.status()


def test_a_day_limit_with_no_forecast_is_not_ok():
    market = Hourly({"day_var": 0.1}, {"day_es": 1e4})
    market.bars(*WARM[:50])
    for name in ("A", "desk"):
        assert [(one["used"], one["state"]) for one in market.limits(name)] == [(None, "pending")]
    market.bars(*WARM[50:])
    assert [market.limits(name)[0]["state"] for name in ("A", "desk")] == ["ok", "ok"]


def test_what_an_alert_on_a_risk_says():
    market = Hourly({"day_es": 1e-4, "level": 0.975}, {"var": 1})
    alerts = {alert.symbol: alert for alert in market.bars(*WARM)}
    day, bar = alerts["A"], alerts["desk"]
    assert (
        day.message
        == f"A's 97.5% one-day ES is {-np.expm1(-day.es):.2%}, over its limit of 0.0100%"
    )
    assert bar.message == f"desk's 99% 1h VaR is {bar.var:.2f}, over its limit of 1.00"
    assert (bar.cause, bar.limit, bar.level, bar.unit) == ("var", 1, 0.99, "money")


@pytest.mark.parametrize("figure", ["var", "day_var", "day_loss"])
def test_a_limit_that_is_taken_away_resolves(figure):
    market = Hourly({figure: 1e-4, "warning": 1}, {figure: 1, "warning": 1})
    firing = {one.symbol: one for one in market.bars(*WARM, 90)}.values()
    market.restart()
    ended = market.bars(90)
    assert {one.resolves for one in ended} == {one.id for one in firing}
    assert all("is no longer held to its limit of" in one.message for one in ended)
    assert market.bars(80) == []


def test_a_limit_at_another_level_is_another_alert():
    market = Hourly(of_desk={"var": 1})
    [firing] = market.bars(*WARM)
    market.restart(of_desk={"var": 1, "level": 0.95})
    ended, anew = market.bars(WARM[-1])
    assert (ended.resolves, anew.level, anew.status) == (firing.id, 0.95, "firing")


def test_a_raised_limit_is_not_exceeded_while_its_alert_waits_to_resolve():
    market = Hourly(of_desk={"var": 1})
    [firing] = market.bars(*WARM)
    assert market.limits("desk")[0]["state"] == "exceeded"
    market.restart(of_desk={"var": 1000})
    assert market.limits("desk")[0]["state"] == "ok"
    assert market.bars(*WARM[-4:]) == []
    assert market.limits("desk")[0]["state"] == "ok"
    assert [one.resolves for one in market.bars(WARM[-1])] == [firing.id]
    market.restart(of_desk={"var": 1})
    assert market.limits("desk")[0]["state"] == "exceeded"


@pytest.mark.parametrize(("figure", "bar"), [("es", DAY), ("day_es", DAY), ("day_es", HOUR)])
def test_a_trade_fires_and_resolves_at_once(figure, bar):
    book = {"positions": POSITIONS, "limits": {figure: 1e4}}
    monitor = Monitor(bar=f"{bar // HOUR}h", model="riskmetrics", portfolios={"book": book})
    for number, row in enumerate(prices(310)):
        for symbol, price in zip("ABC", row, strict=True):
            update = monitor.update(symbol, (START + number * bar) / SECOND, price)
            assert "limit" not in [alert.kind for alert in update.alerts]
    [after] = monitor.what_if("book", {"A": 1e5 - 100})["after"]["limits"]
    [firing] = monitor.hold("book", {"A": 1e5}).alerts
    status = monitor.status()["book"]
    assert firing.es == pytest.approx(status[f"{figure}_99"])
    assert after["used"] == pytest.approx(firing.es / 1e4, rel=0.05)
    assert status["portfolio"]["limits"][0]["state"] == "exceeded"
    assert monitor.hold("book", {"A": 1e5}).alerts == []
    [resolved] = monitor.hold("book", {"A": 100}).alerts
    assert resolved.resolves == firing.id


def test_a_limit_goes_on_firing_while_the_model_is_set_aside(monkeypatch):
    joint = {"positions": {"A": 5}, "model": "fhs", "limits": {"var": 0.01}}
    feed = Feed(model="riskmetrics", portfolios=portfolios({"joint": joint}))
    feed.history()
    feed.now += SECOND
    with monkeypatch.context() as patch:
        patch.setattr(Simulated, "close", lambda *_: 1 / 0)
        feed.send(("A", NOON + SECOND, LAST))
    assert [alert.cause for alert in feed.alerts("data")] == ["failed"]
    feed.now += 300 * SECOND
    feed.history(prices=LAST * LAST / PRICES[::-1])
    [firing] = feed.alerts("limit")
    feed.process(PositionChange(Change("joint", {"A": 1e-3}, feed.now, True), feed.now))
    assert [alert.resolves for alert in feed.alerts("limit")] == [None, firing.id]


@pytest.mark.parametrize(("hours_ago", "causes"), [(5, ["day_loss", "var"]), (20, ["var"])])
def test_a_symbols_limits_that_fired_in_history_are_repeated_if_they_hold(hours_ago, causes):
    limits = {"day_loss": 0.05, "var": 1e-4, "warning": 1}
    given = instruments({"A": {"limits": limits}})
    feed = Feed(model="riskmetrics", instruments=given, stale_after=0)
    feed.history(until=NOON - hours_ago * HOUR, prices=[*PRICES, 0.9 * LAST])
    assert feed.paged("limit") == []
    feed.send(("A", NOON, 0.9 * LAST))
    assert sorted(alert.cause for alert in feed.paged("limit")) == causes
    assert {alert.id for alert in feed.paged("limit")} <= {one.id for one in feed.alerts("limit")}


def test_limits_that_fired_in_format_1_go_on_and_resolve_under_the_same_ids():
    partitions = read_export(FOLDER / "desks" / "1.export").partitions.values()
    logged = (json.loads(entry) for saved in partitions for entry in saved.alerts)
    last = {one.get("resolves", one["id"]): one for one in logged if one["kind"] == "limit"}
    firing = {id for id, one in last.items() if one["status"] == "firing"}
    pipeline = Pipeline(EngineSettings(SECOND, portfolios=PORTFOLIOS))
    for saved in partitions:
        PipelineSnapshots(pipeline).adopt(saved)
    assert {one.id for one in pipeline.process([]).alerts if one.kind == "limit"} == firing != set()
    flat = [Change(name, {"A": 0, "B": 0}, 0, is_immediate=True) for name in JOINT_MODELS]
    alerts = pipeline.process(map(PositionChange, flat)).alerts
    assert {one.resolves for one in alerts if one.kind == "limit"} == firing


def test_a_replay_names_the_limits_that_match_no_symbol(tmp_path):
    config = tmp_path / "t.toml"
    entries = (f'"{name}" = {{ limits = {{ day_loss = 0.05 }} }}' for name in ("SIM", "S*", "SMI"))
    config.write_text("\n".join(["[instruments]", *entries]))
    file = write_csv(bar_ticks(WARM), tmp_path / "p.csv")
    done = tailwatch("replay", file, "--model", "riskmetrics", "--config", config)
    assert re.findall(r"the limits of (\S+) match no", done.stdout + done.stderr) == ["SMI"]
