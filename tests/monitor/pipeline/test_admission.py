"""A symbol gets a series with its first price."""

import json

import pytest

import tailwatch
from monitor.tick_kinds import CLOSE, DIVIDEND, SPLIT
from monitor.ticks import Ticks
from monitor.times import DAY, SECOND
from state import maintenance
from state.alerting.forms import NotFound
from state.loading import load_series
from state.store import Store
from tests.live import monitored
from tests.monitor.pipeline.feed import NOON, Feed


def test_splits_and_markers_alone_make_no_series_but_count_towards_the_limit():
    feed = Feed(max_symbols=2000)
    result = feed.send(
        *((f"J{n}", NOON, 1.0, kind) for n in range(2001) for kind in (SPLIT, CLOSE))
    )
    assert feed.pipeline.engine.symbols == []
    assert [(one.symbol, one.cause) for one in result.rejections] == [("J2000", "max_symbols")]


def test_a_ninth_action_before_any_price_is_rejected():
    result = Feed().send(*(("A", NOON + n * DAY, 0.5, DIVIDEND) for n in range(9)))
    assert [one.place for one in result.rejections] == [8]


@pytest.mark.parametrize("move", ["restart", "import", "warm start"])
def test_a_split_announced_before_the_first_price_is_kept(store, move):
    monitored(store, Ticks.of([("A", NOON + SECOND, 4.0, SPLIT)]))
    assert store.series() == []
    assert len(store.saved(0, ["A"]).series["A"].bar) < 100
    with pytest.raises(NotFound, match="no price yet"):
        load_series(store, "A")
    if move != "restart":
        export, store = maintenance.export_of(store), Store(store.client, f"{store.namespace}-2")
        (maintenance.restore if move == "import" else maintenance.warm_start)(store, export)
    monitored(store, Ticks.of([("A", NOON, 100.0, 0), ("A", NOON + SECOND, 25.0, 0)]))
    assert json.loads(store.saved(0, ["A"]).series["A"].status)["move"] == pytest.approx(0)


def test_monitor_names_its_own_argument_at_the_limit():
    monitor = tailwatch.Monitor(max_symbols=1)
    monitor.update("A", 1.5e9, 1)
    with pytest.raises(tailwatch.InputError, match="raise max_symbols"):
        monitor.update("B", 1.5e9, 1)
    assert list(monitor.status()) == ["A"]
