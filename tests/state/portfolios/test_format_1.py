"""The release's portfolios open whole, and the upgrade raises no alert."""

import json

import pytest
from msgspec.structs import replace

from consumers.stored_pipeline import StoredPipeline
from monitor.pipeline.events import PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Change
from monitor.settings import EngineSettings
from state import maintenance, portfolios_home
from state.export_file import read_export
from state.lease import Checkpoint
from state.loading import load_portfolio
from state.pipeline_state import PipelineSnapshots
from tailwatch.settings.portfolios import portfolios
from tests.simulated import collect
from tests.state.formats.make import FOLDER
from tests.state.formats.sessions import AFTER, BAR, BEFORE, ENDS, SAVED, TABLES, WAITING
from tests.state.portfolios.firm import fed, held

SETTINGS = EngineSettings(BAR, portfolios=portfolios(TABLES))
EXPORT = read_export(FOLDER / "sessions-1.gz")
SAVED_SERIES = EXPORT.partitions[0].series
WAS = {name: json.loads(one.status) for name, one in SAVED_SERIES.items()}


def claimed(store, number=0, **more):
    return StoredPipeline(store, number, SETTINGS, Timings(), 0, **more)


def only(*names):
    return replace(EXPORT.partitions[0], series={name: SAVED_SERIES[name] for name in names})


@pytest.fixture(scope="module")
def undisturbed():
    change = Change("hedged", {"A": 120}, int(BEFORE.time[899]), is_immediate=True)
    events = BEFORE[:900], PositionChange(change), BEFORE[900:], PositionChange(WAITING), AFTER
    return collect([Pipeline(SETTINGS).process(events)])[0]


def assert_as_it_was(store):
    for name in TABLES:
        now, was = store.one_series(name), WAS[name]
        for field in ("bars", "window", "breaches_95"):
            assert now[field] == pytest.approx(was[field], rel=1e-6)
        assert now["var_95"] == pytest.approx(was["var_95"], rel=0.25)
    value = 120 * WAS["A"]["price"] - 100 * WAS["B"]["price"]
    assert store.one_series("hedged")["price"] == pytest.approx(value)
    assert store.one_series("hedged")["portfolio"]["limits"][0]["state"] == "exceeded"


def assert_gone_on(results, undisturbed):
    table, alerts = collect(results)
    assert not [alert for alert in alerts if alert.kind in ("limit", "data", "stale")]
    for name in ("hedged", "calm", "weighted"):
        ours = table.filter(symbol=name)
        theirs = undisturbed.filter(symbol=name)[WAS[name]["bars"] :]
        for column in ("return", "price"):
            assert ours[column].to_numpy() == pytest.approx(theirs[column].to_numpy(), abs=1e-6)
        ratios = ours["var_95"] / theirs["var_95"]
        assert 0.8 < ratios.min() < ratios.max() < 1.5


def test_a_store_is_gone_on_from(store, undisturbed):
    maintenance.restore(store, EXPORT)
    partition = claimed(store)
    repeat = PositionChange(Change("hedged", {"A": 1}, 0, is_immediate=True, source=(0, 41)))
    results = [fed(partition, repeat)]
    assert_as_it_was(store)
    assert held(partition, "hedged") == {"A": 120, "B": -100}
    results += [fed(claimed(store), AFTER[:7]), fed(partition := claimed(store), AFTER[7:])]
    assert held(partition, "hedged") == {"A": 120, "B": -110}
    assert_gone_on(results, undisturbed)


def test_the_alert_on_a_missing_price_resolves(store):
    maintenance.restore(store, EXPORT)
    [fired] = [
        a
        for a in map(json.loads, EXPORT.partitions[0].alerts)
        if a["symbol"] == "unpriced" and a["kind"] == "stale"
    ]
    sale = PositionChange(Change("unpriced", {"Z": 0}, int(ENDS[SAVED]), is_immediate=True))
    assert fired["id"] in [alert.resolves for alert in fed(claimed(store), sale).alerts]


@pytest.mark.parametrize("bars_partitions", [1, 2])
def test_portfolios_apart_from_their_symbols_need_not_wait_for_them(
    store, undisturbed, bars_partitions
):
    setup = replace(EXPORT.setup, command="worker", portfolio_partitions=bars_partitions)
    parts = {0: only("A", "B"), bars_partitions: Checkpoint(0, 0, {}), 1: only(*TABLES)}
    maintenance.restore(store, EXPORT._replace(setup=setup, partitions=parts))
    if bars_partitions > 1:
        portfolios_home.move_in(store, 1, bars_partitions)
    results = [fed(home := claimed(store, bars_partitions))]
    assert_as_it_was(store)
    assert maintenance.places_of(store, "calm") == [bars_partitions]
    assert load_portfolio(store, "calm").ledger.held == {"A": 100, "B": 100}
    symbols = claimed(store, forwards=True)
    symbols.pipeline.tell_news()
    told = [fed(home, given) for given in fed(symbols, AFTER).forwarded]
    assert_gone_on(told, undisturbed)
    assert all(alert.symbol in ("hedged", "unpriced") for alert in results[0].alerts)


def test_a_question_is_answered_before_the_workers_are_upgraded(store):
    maintenance.restore(store, EXPORT)
    var = load_portfolio(store, "hedged").standing()["var"][2]
    assert var == pytest.approx(WAS["hedged"]["var_95"], rel=0.25)


@pytest.mark.parametrize("model", ["fhs", "ensemble"])
def test_a_symbols_own_chart_gives_a_new_portfolio_its_risk_by_day_and_by_night(model):
    tables = {"new": {"positions": {"A": 100, "B": -100}, "model": model}}
    settings = EngineSettings(BAR, portfolios=portfolios(tables))
    PipelineSnapshots(upgraded := Pipeline(settings)).adopt(only("A", "B"))
    (always := Pipeline(settings)).process([BEFORE])
    ours, theirs = (
        collect([one.process([AFTER])])[0].filter(symbol="new")["var_99"][-100:]
        for one in (upgraded, always)
    )
    assert 0.9 < (ours / theirs).min() < (ours / theirs).max() < 1.2
