"""Alerts on the model and the feed, which resolve when their condition ends."""

import numpy as np
import pytest

from benchmarks.coverage_alerts import alarms
from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE, SILENCE
from monitor.ticks import Ticks
from monitor.times import MINUTE, format_time
from tests.simulated import START, bar_ticks, collect, prices_of, replayed


def of_kind(kind, returns, **settings):
    return [a for a in replayed(bar_ticks(prices_of(returns)), **settings)[1] if a.kind == kind]


def test_a_correct_model_raises_under_one_coverage_alarm_in_10_000_bars():
    assert len(alarms(np.random.default_rng(1).random(5_000_000) < 0.01)) < 500


def test_a_tripled_rate_is_caught_within_400_bars_at_the_median():
    rates, random = np.repeat([0.01, 0.03], 3000), np.random.default_rng(2)
    runs = (alarms(random.random(6000) < rates) for _ in range(400))
    delays = [next((bar - 3000 for bar, _ in run if bar >= 3000), 3000) for run in runs]
    assert np.median(delays) <= 400


@pytest.mark.parametrize(
    ("hits", "cause"),
    [(np.arange(3000) % 200 < 2, "clustered"), (np.zeros(3000, bool), "too_few")],
)
def test_clusters_and_too_few_breaches_are_told_apart(hits, cause):
    assert [found for _, found in alarms(hits)] == [cause]


def test_coverage_fires_once_and_resolves_when_the_model_is_right_again():
    returns = np.random.default_rng(3).normal(0, 0.01, 4000)
    returns[1000:1600:20] = -0.05  # RiskMetrics' normal tail never expects these.
    firing, resolved = of_kind("coverage", returns, model="riskmetrics")[:2]
    assert (firing.status, firing.cause, firing.severity) == ("firing", "too_many", "warning")
    assert firing.breaches / firing.bars > 0.02
    assert (resolved.status, resolved.resolves) == ("resolved", firing.id)
    assert resolved.id != firing.id
    assert resolved.time > format_time(bar_ticks(np.ones(1600)).time[-1])


@pytest.mark.parametrize(
    ("factor", "cause", "severity"), [(4, "rise", "warning"), (0.25, "fall", "info")]
)
@pytest.mark.parametrize(("lasts", "settles_at"), [(200, 1), (2000, None)])
def test_a_regime_fires_and_resolves_when_it_is_over_or_normal(
    factor, cause, severity, lasts, settles_at
):
    scale = np.repeat([1, factor, 1], [1000, lasts, 2000 - lasts])
    firing, resolved = of_kind("regime", np.random.default_rng(4).normal(0, 0.01 * scale))
    times = [format_time(time) for time in bar_ticks(np.ones(3000)).time]
    assert (firing.cause, firing.severity, resolved.resolves) == (cause, severity, firing.id)
    assert times[1000] < firing.time < times[1100]
    assert times[1200] < resolved.time < times[1300 if settles_at else 1620]
    assert np.log(resolved.ratio) == pytest.approx(np.log(settles_at or factor), abs=0.5)


def test_steady_volatility_and_a_wrong_print_are_no_regime():
    returns = np.random.default_rng(5).standard_t(4, 50_000) * 0.01
    returns[3000:3002] = 4.6, -4.6
    assert of_kind("regime", returns) == []


def minutes(*numbers):
    return Ticks.of(("SIM", START + number * MINUTE, 1.0, PRICE) for number in numbers)


def test_a_marker_fires_the_very_alert_that_a_replay_finds_later():
    engine = Engine(EngineSettings(MINUTE))
    outputs = [engine.advance(minutes(1, 2, 3)), engine.advance(engine.final_markers())]
    silence = Ticks.of(engine.markers(np.array([0]), SILENCE))
    [firing] = engine.advance(silence).alerts
    assert engine.status(["SIM"])["stale"].all()
    outputs += [engine.advance(silence), engine.advance(minutes(60)), engine.advance(silence)]
    [resolved] = collect(outputs)[1]
    assert [firing, resolved] == replayed(minutes(1, 2, 3, 60), bar=MINUTE)[1]
    assert (firing.time, resolved.resolves) == (format_time(START + 8 * MINUTE), firing.id)
    assert not engine.status(["SIM"])["stale"].any()


def test_a_thin_feed_is_judged_by_its_own_habits():
    times = np.random.default_rng(6).geometric(1 / 15, 3000).cumsum()
    times[-1] += 600
    fired = [
        a.time
        for a in replayed(minutes(*times), bar=MINUTE)[1]
        if a.status == "firing" and a.kind == "stale"
    ]
    [outage] = [time for time in fired if time > format_time(START + times[200] * MINUTE)]
    assert outage > format_time(START + times[-2] * MINUTE)


@pytest.mark.parametrize(("setting", "count"), [(0, 0), (2 * MINUTE, 4), (10 * MINUTE, 2)])
def test_stale_after_overrides_the_habits(setting, count):
    assert len(replayed(minutes(1, 3, 6, 60), bar=MINUTE, stale_after=setting)[1]) == count


def test_a_fixed_stale_after_also_counts_inside_a_bar():
    alerts = replayed(minutes(1, 2, 50, 51), stale_after=5 * MINUTE)[1]
    assert [alert.time for alert in alerts] == [format_time(START + n * MINUTE) for n in (7, 50)]
