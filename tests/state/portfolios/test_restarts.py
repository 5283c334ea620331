"""Portfolios, their fills and the instruments' logs go on after a restart as if none had come."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from monitor.errors import TailwatchError
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.holdings import blotter
from monitor.tick_kinds import SPLIT
from monitor.ticks import Tick, Ticks
from state import maintenance
from state.export_file import encode_export
from state.lease import Lease
from state.pieces import owner_of
from state.portfolios import blotters
from state.store import Store
from tailwatch.replaying.saved_state import encoded_state, load_into
from tests.simulated import collect, first_of_each
from tests.state.portfolios.firm import (
    PER_BAR,
    TICKS,
    claimed,
    definition,
    fed,
    fill,
    held,
    settings_of,
)


def _steps():
    random = np.random.default_rng(5)
    cuts = sorted({*random.integers(1, len(TICKS), 24).tolist(), 2707, 2712, 2722, 2731})
    steps = []
    for number, (start, stop) in enumerate(zip([0, *cuts], [*cuts, len(TICKS)], strict=True)):
        desk, symbol = ["east", "west"][number % 2], "ABC"[number % 3]
        steps.append([TICKS[start:stop], *[fill(desk, stop - 1, symbol, 20 - number * 3)] * 2])
    steps[9] += [definition("late", {"positions": {"B": 9}, "model": "fhs"}, cuts[9] - 1)]
    steps[12] += [steps[3][1]]  # A repeat, restarts later.
    steps[14] += [Ticks.of([Tick("C", int(TICKS.time[cuts[14]]), 1.02, SPLIT)])]
    return steps


STEPS = _steps()


@pytest.fixture(scope="module")
def undisturbed():
    pipeline = Pipeline(settings_of())
    return collect(pipeline.process(step) for step in STEPS)


def assert_same(results, undisturbed):
    table, alerts = collect(results)
    assert_frame_equal(
        *(t.sort("symbol", "time") for t in (table, undisturbed[0])), check_exact=True
    )
    ours, theirs = (sorted(first_of_each(a), key=lambda a: a.id) for a in (alerts, undisturbed[1]))
    assert ours == theirs
    assert {"touch", "limit"} <= {alert.kind for alert in ours if alert.symbol == "firm"}


@pytest.mark.parametrize("every", [1, 5])
def test_restarts_from_checkpoints_change_nothing(store, undisturbed, every):
    results = []
    for number, step in enumerate(STEPS):
        if number % every == 0:
            partition = claimed(store)
        results.append(fed(partition, *step))
    assert_same(results, undisturbed)
    assert [one["symbol"] for one in store.series()] == [*"ABC", "east", "firm", "late", "west"]
    assert store.count_series() == maintenance.overview(store)["partitions"][0]["series"] == 7


def test_restarts_from_saved_replays_change_nothing(undisturbed, tmp_path):
    results, pipeline = [], Pipeline(settings_of())
    for step in STEPS:
        results.append(pipeline.process(step))
        (tmp_path / "state").write_bytes(encoded_state(pipeline))
        load_into(pipeline := Pipeline(settings_of()), tmp_path / "state")
    assert_same(results, undisturbed)


@pytest.mark.parametrize("way", ["import", "warm start", "replay"])
def test_an_export_is_gone_on_from(store, undisturbed, way, tmp_path):
    partition = claimed(store)
    results = [fed(partition, *step) for step in STEPS[:11]]
    export = maintenance.export_of(store)
    other = Store(store.client, f"{store.namespace}-other")
    if way == "replay":  # As from Kafka, where the logs come after the symbols.
        [whole, _] = export.partitions.values()
        symbols = {name: whole.series.pop(name) for name in "ABC"}
        parts = {0: type(whole)(0, 0, symbols, schemas=whole.schemas), "seeds": whole}
        (tmp_path / "state").write_bytes(b"".join(encode_export(export._replace(partitions=parts))))
        load_into(pipeline := Pipeline(settings_of()), tmp_path / "state")
        results += map(pipeline.process, STEPS[11:])
    else:
        (maintenance.restore if way == "import" else maintenance.warm_start)(other, export)
        results += [fed(claimed(other), *step) for step in STEPS[11:]]
    assert_same(results, undisturbed)


def test_only_what_has_changed_is_written_and_what_is_dropped_is_deleted(store, monkeypatch):
    fills = [fill("east", at) for at in range(1000)]
    partition = claimed(store, None, TICKS[: 600 * PER_BAR], *fills)
    for bar in range(600, 1399, 47):
        fed(partition, TICKS[bar * PER_BAR : min(bar + 47, 1399) * PER_BAR])
    assert len([key for key in store.pieces(0) if key.startswith("bars:")]) < 3 * 1250 / 32
    written = []
    save = Lease.save
    monkeypatch.setattr(Lease, "save", lambda *given: (written.append(given[1]), save(*given)))
    fed(partition, TICKS[-PER_BAR:-3])
    fed(partition, TICKS[-3:-2])
    fed(partition, fill("east", len(TICKS) - 3))
    bar, tick, trade = (checkpoint.pieces for checkpoint in written)
    assert set(map(owner_of, bar)) == set("ABC")
    assert sum(map(len, bar.values())) < 3 * 2000
    assert list(tick) == ["log::A"]
    assert list(trade) == ["blotter::east", "fills:15:east"]


def test_fills_are_remembered_when_the_blotter_has_come_round(store, monkeypatch):
    for module in (blotter, blotters):
        monkeypatch.setattr(module, "LENGTH", 200)
    partition = claimed(store, None, TICKS[:900])
    for first in range(0, 450, 90):
        fed(partition, *(fill("west", at, "C", 1) for at in range(first, first + 90)))
        partition = claimed(store)
    fed(partition, fill("west", 300, "C", 1), fill("west", 800, "", 0, replaces="fill-260"))
    partition = claimed(store, None, fill("west", 801, "", 0, replaces="fill-260"))
    assert held(partition, "west") == {"C": 7 + 450 - 1}


@pytest.mark.parametrize("key", ["bars:1:A", "log::A", "fills:0:east", "blotter::east"])
def test_a_damaged_piece_is_refused_and_a_reset_is_the_remedy(store, key):
    claimed(store, None, TICKS[:900], fill("east", 800))
    store.client.hset(store.keys(0).pieces, key, store.pieces(0)[key][:-1])
    with pytest.raises(TailwatchError, match=f"corrupt.*state reset {owner_of(key)}`"):
        claimed(store)
    maintenance.reset(store, owner_of(key))
    claimed(store, None, TICKS[900:1000])


def test_a_symbol_that_is_reset_starts_a_new_log(store):
    claimed(store, None, TICKS[: 400 * PER_BAR])
    maintenance.reset(store, "A")
    assert "A" not in set(map(owner_of, store.pieces(0)))
    partition = claimed(store)
    table, _ = collect([fed(partition, TICKS[400 * PER_BAR : 700 * PER_BAR])])
    expected, _ = collect([Pipeline(settings_of()).process([TICKS[: 700 * PER_BAR]])])
    ours, theirs = (one.filter(symbol="firm")[-298:] for one in (table, expected))
    assert ours["return"].to_numpy() == pytest.approx(theirs["return"].to_numpy())
    assert (ours["var_99"] > 0).all()
    # It hedges B only in the bars that it has had since.
    assert 0.9 < ours["var_95"][-1] / theirs["var_95"][-1] < 2
