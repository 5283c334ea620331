"""Three months of ticks through the pipeline, with every kind of limit."""

import functools
import itertools
import math

import pytest
from msgspec.structs import replace

from monitor.pipeline.events import End
from monitor.pipeline.pipeline import Pipeline
from monitor.ticks import Ticks
from monitor.times import format_time
from state.pipeline_state import PipelineSnapshots
from tailwatch.settings.loading import settings_from_arguments
from tests.monitor.limits import oracle
from tests.simulated import collect

COLUMNS = {"var": "next_var_99", "es": "next_es_99", "day_var": "day_var_99", "day_es": "day_es_99"}
HELD = {"A": 100, "B": -30}
BY_SYMBOL = {
    symbol: oracle.ticks_of(symbol, seed) for seed, symbol in enumerate(["A", "B", "FREE"])
}
TICKS = sorted(itertools.chain(*BY_SYMBOL.values()), key=lambda tick: tick.time)


def pipeline_with(of_symbols, of_the_desk, **changed):
    settings = settings_from_arguments(
        bar="30m",
        model="riskmetrics",
        calendar="XNYS",
        instruments={"?": {"limits": of_symbols}},
        portfolios={"desk": {"positions": HELD, "limits": of_the_desk}},
        **changed,
    )
    return Pipeline(settings.engine())


@functools.cache
def limits():
    """Those on risks are passed in a fifth of the bars, however the models forecast."""
    table, _ = collect([pipeline_with({}, {}).process([Ticks.of(TICKS), End()])])
    return {
        name: {"day_loss": loss}
        | {
            key: table.filter(symbol=name)[column].quantile(0.8) * 1.001
            for key, column in COLUMNS.items()
        }
        for name, loss in (("A", 0.015), ("desk", 110))
    }


def new_pipeline(**changed):
    return pipeline_with(limits()["A"], limits()["desk"], **changed)


def run(batch_size, *, restarts=False, **changed):
    """A restart has only what the checkpoints before it had written."""
    pipeline = new_pipeline(**changed)
    snapshots = PipelineSnapshots(pipeline)
    results = []
    stored = None
    for start in range(0, len(TICKS), batch_size):
        results.append(pipeline.process([Ticks.of(TICKS[start : start + batch_size])]))
        if restarts:
            changes, _ = snapshots.take_changes({})
            stored = merged(stored or changes, changes)
            pipeline = new_pipeline(**changed)
            snapshots = PipelineSnapshots(pipeline)
            snapshots.resume(stored, None)
    return collect([*results, pipeline.process([End()])])


def merged(stored, changes):
    for name, one in changes.series.items():
        stored.series[name] = one._replace(learned=one.learned or stored.series[name].learned)
    pieces = {name: piece for name, piece in (stored.pieces | changes.pieces).items() if piece}
    return replace(stored, pieces=pieces, schemas=stored.schemas | changes.schemas)


@pytest.fixture(scope="module")
def whole():
    return run(len(TICKS))


def limit_alerts(alerts, symbol):
    return [alert for alert in alerts if (alert.kind, alert.symbol) == ("limit", symbol)]


def assert_is_eventful(story):
    assert len({(severity, status) for _, severity, status, _ in story}) == 4


@pytest.mark.parametrize("symbol", ["A", "B"])
def test_a_symbols_loss_is_judged_on_each_tick(whole, symbol):
    levels = [(tick.time, math.log(tick.value)) for tick in BY_SYMBOL[symbol]]
    expected = oracle.loss_story(levels, limits()["A"]["day_loss"])
    assert oracle.story_of(whole[1], symbol, "day_loss") == expected
    assert_is_eventful(expected)
    resolved_at = {time for time, _, status, _ in expected if status == "resolved"}
    assert "2019-11-29T18:00:00Z" in resolved_at  # A half day.
    assert resolved_at - set(map(format_time, oracle.CLOSES))  # A recovery.


def test_a_portfolios_loss_is_judged_on_each_tick(whole):
    values = [
        (a.time, HELD["A"] * a.value + HELD["B"] * b.value)
        for a, b in zip(BY_SYMBOL["A"], BY_SYMBOL["B"], strict=True)
    ]
    expected = oracle.loss_story(values, limits()["desk"]["day_loss"])
    found = oracle.story_of(whole[1], "desk", "day_loss")
    assert [one[:3] for one in found] == [one[:3] for one in expected]
    assert [one[3] for one in found] == pytest.approx([one[3] for one in expected], abs=1e-4)
    assert_is_eventful(expected)


@pytest.mark.parametrize("figure", COLUMNS)
@pytest.mark.parametrize("name", ["A", "desk"])
def test_a_risk_is_judged_as_the_rows_have_it(whole, name, figure):
    table, alerts = whole
    expected = oracle.risk_story(table.filter(symbol=name), COLUMNS[figure], limits()[name][figure])
    assert oracle.story_of(alerts, name, figure) == expected
    assert_is_eventful(expected)


def test_each_alert_has_its_own_id_and_only_series_with_limits_have_any(whole):
    alerts = [alert for alert in whole[1] if alert.kind == "limit"]
    assert len({alert.id for alert in alerts}) == len(alerts)
    assert {alert.resolves for alert in alerts} - {None} <= {alert.id for alert in alerts}
    assert {alert.symbol for alert in alerts} == {"A", "B", "desk"}


@pytest.mark.parametrize(("batch_size", "restarts"), [(1, False), (17, False), (97, True)])
def test_batches_and_restarts_change_nothing(whole, batch_size, restarts):
    alerts = run(batch_size, restarts=restarts)[1]
    assert limit_alerts(alerts, "desk") == limit_alerts(whole[1], "desk")
    # A symbol's keep their place among its other alerts too.
    assert [a for a in alerts if a.symbol != "desk"] == [a for a in whole[1] if a.symbol != "desk"]


def test_limits_stay_those_of_the_long_side(whole):
    assert limit_alerts(run(len(TICKS), sides="both")[1], "A") == limit_alerts(whole[1], "A")
