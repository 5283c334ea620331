"""Stored data keeps opening: a sample of every format, and the path from one to the next."""

import json

import msgspec
import numpy as np
import pytest

from monitor.engine.engine import Engine
from monitor.errors import TailwatchError
from monitor.models.interface import WARM_UP
from monitor.models.registry import JOINT_MODELS, MODELS
from monitor.settings import EngineSettings
from monitor.times import SECOND
from state import maintenance, migration, snapshot
from state.alert_log import AlertReader
from state.alerting import backup
from state.engine_state import Snapshots
from state.export_file import read_export
from state.store import Store
from tests.live import monitored, statuses
from tests.state.formats.make import (
    DESK_SAVED,
    DESK_TICKS,
    FIRM,
    FOLDER,
    INSTRUCTIONS,
    PORTFOLIOS,
    SAVED,
    TICKS,
    desk_monitored,
)


def first_day_return(export):
    """Format 1 kept the returns of only the bars that it had scored."""
    bars = -(-TICKS.time[:SAVED] // SECOND)
    first = np.unique(bars)[WARM_UP if export.setup.version == 1 else 0]
    return np.log(TICKS.value[SAVED - 1] / TICKS.value[:SAVED][bars == first][-1])


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.export")), ids=lambda path: path.stem)
def test_a_sample_opens_whole_and_is_continued_from(path, store):
    export, undisturbed = read_export(path), Store(store.client, f"{store.namespace}-whole")
    saved, model = export.partitions[0], export.setup.model
    engine = Engine(EngineSettings(SECOND, model))
    Snapshots(engine).restore(saved.series, saved.schemas)
    was, now = json.loads(saved.series["SIM"].status), engine.status(["SIM"])
    for name in ("price", "move", "var_99", "es_95", "breaches_95", "window", "bars", "ticks"):
        assert now[name][0] == was[name]

    assert now["day_var_99"][0] > 100 * now["var_99"][0]  # A day has 86,400 of its bars.
    assert now["day_return"][0] == pytest.approx(first_day_return(export), abs=1e-7)

    maintenance.restore(store, export)
    assert len(AlertReader(store).unread()) == len(saved.alerts) > 0
    monitored(store, TICKS[SAVED:], model=model)
    monitored(undisturbed, TICKS, model=model)
    [continued], [expected] = statuses(store), statuses(undisturbed)
    assert (continued["bars"], continued["late"]) == (expected["bars"], 0)
    # Not exactly: the sample may have been learned by an earlier version of the model.
    assert continued["var_99"] == pytest.approx(expected["var_99"], rel=0.2)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("desks/*.export")), ids=lambda path: path.stem)
def test_a_desk_opens_with_its_portfolios_and_its_alerting(path, store):
    export, undisturbed = read_export(path), Store(store.client, f"{store.namespace}-whole")
    maintenance.restore(store, export)
    alerting = backup.read(store)
    assert [one.symbols for one in alerting.subscriptions] == [("A*",)]
    assert len(alerting.acknowledgements) == len(export.alerting.silences) == 1
    version = export.setup.version
    instructions = INSTRUCTIONS * (version > 1)
    desk_monitored(undisturbed, DESK_TICKS[:DESK_SAVED], version, instructions)
    for one in (store, undisturbed):  # The fills come again, and must not count twice.
        desk_monitored(one, DESK_TICKS[DESK_SAVED:], version, instructions[:2])
    assert len(statuses(store)) == 2 + len(PORTFOLIOS) + (len(FIRM) + 1) * (version > 1)
    for continued, expected in zip(statuses(store), statuses(undisturbed), strict=True):
        assert continued["bars"] == expected["bars"]
        # An option's price depends on what was learned.
        tolerance = 1e-3 if continued["symbol"] == "covered" else 1e-6
        assert continued["price"] == pytest.approx(expected["price"], rel=tolerance)
        assert 0.4 < continued["day_var_99"] / expected["day_var_99"] < 2.5  # From 20 minutes.
        assert continued["var_99"] == pytest.approx(expected["var_99"], rel=0.2)
    limits = [alert for alert in AlertReader(store).unread() if alert.kind == "limit"]
    assert sorted(alert.symbol for alert in limits) == sorted(JOINT_MODELS)
    assert {alert.id for alert in limits} <= {
        json.loads(alert)["id"] for alert in export.partitions[0].alerts
    }


@pytest.mark.parametrize("model", MODELS)
def test_the_layout_changes_only_with_the_format_version(model):
    [stored] = (
        read_export(FOLDER / f"{snapshot.FORMAT_VERSION}-{model}.export")
        .partitions[0]
        .schemas.values()
    )
    assert Snapshots(Engine(EngineSettings(SECOND, model))).schema == msgspec.json.decode(
        stored, type=snapshot.SnapshotSchema
    )


OLD = np.dtype([("count", "<i4"), ("tests", [("variance", "<f4")], 2)])
NEW = np.dtype([("added", "<f8"), ("tests", [("sigma", "<f8")], 2), ("count", "<i8")])


def from_old_to_new():
    old, blank = np.array([(7, [(4,), (9,)])], OLD), np.array([(0.5, [(0,), (0,)], 0)], NEW)
    fields = migration.fields_of
    record = migration.migrated(old.tobytes(), 0, fields(OLD), blank.tobytes(), fields(NEW))
    return np.frombuffer(record, NEW)[0]


def test_a_migration_moves_widens_converts_and_adds_fields(monkeypatch):
    def variances_to_sigmas(values):
        for index in range(2):
            values[f"tests.{index}.sigma"] = np.sqrt(values.pop(f"tests.{index}.variance"))

    monkeypatch.setitem(migration.STEPS, 0, variances_to_sigmas)
    new = from_old_to_new()
    assert (new["added"], new["tests"]["sigma"].tolist(), new["count"]) == (0.5, [2, 3], 7)


def test_a_migration_never_drops_a_field_silently():
    with pytest.raises(TailwatchError, match=r"tests\.0\.variance"):
        from_old_to_new()


def test_a_later_release_migrates_and_rewrites_todays_state(store, monkeypatch):
    monitored(store, TICKS[:SAVED])
    [before], today = statuses(store), snapshot.FORMAT_VERSION

    def add_a_thousand_bars(values):
        if "series.bars" in values:
            values["series.bars"] += 1000

    monkeypatch.setattr(snapshot, "FORMAT_VERSION", today + 1)
    monkeypatch.setitem(migration.STEPS, today, add_a_thousand_bars)
    for _ in range(2):  # The second start must find it migrated already.
        monitored(store, TICKS[:0])
        assert statuses(store) == [before | {"bars": before["bars"] + 1000}]
    monkeypatch.undo()
    with pytest.raises(TailwatchError, match="upgrade"):
        monitored(store, TICKS[:0])
