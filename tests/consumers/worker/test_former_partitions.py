"""An upgrade from format 1, which spread the portfolios over the partitions of the bars topic."""

import contextlib
import itertools
import json

import pytest

from monitor.errors import Unreachable
from state import portfolios_home
from state.alert_log import AlertLog
from state.condition_index import ConditionIndex
from state.export_file import read_export
from state.lease import Checkpoint, Lease
from state.loading import load_portfolio
from state.setup import Setup
from tests.fleet.system import BRISK, System
from tests.state.formats.make import FOLDER

PLACES = {"fhs": 6, "ewma-normal": 8, "weighted": 11}
HOME = 11
SETTINGS = "[portfolios.weighted]\nweights = { A = 0.5, B = 0.5 }\n" + "".join(
    f"[portfolios.{model}]\nmodel = '{model}'\npositions = {{ A = 10, B = -4 }}\n"
    "limits = { var = 0.1 }\n"
    for model in ("fhs", "ewma-normal")
)


def spread(store, places):
    """The series of a sample of format 1, each with its alerts."""
    sample = read_export(FOLDER / "desks" / "1.export").partitions[0]
    for name, number in places.items():
        alerts = [alert for alert in sample.alerts if json.loads(alert)["symbol"] == name]
        store.place([name], number, 100)
        series = {name: sample.series[name]}
        store.claim(number).save(Checkpoint(0, 0, series, alerts, sample.schemas))
    return sample.series


@pytest.mark.parametrize("fatal_write", [0, 1])
def test_crash_during_the_move_loses_nothing(store, monkeypatch, fatal_write):
    sample = spread(store, PLACES)
    writes, save = itertools.count(), Lease.save

    def failing(*arguments):
        if next(writes) == fatal_write:
            raise Unreachable("gone")
        save(*arguments)

    monkeypatch.setattr(Lease, "save", failing)
    with pytest.raises(Unreachable):
        portfolios_home.move_in(store, 6, HOME)
    assert store.find("fhs").series == {"fhs": sample["fhs"]}
    assert portfolios_home.move_in(store, 6, HOME) == ["fhs"]
    assert portfolios_home.move_in(store, 6, HOME) == []
    assert store.claim(6).load().series == {}
    assert store.find("fhs").series == store.saved(HOME, ["fhs"]).series == {"fhs": sample["fhs"]}


def test_portfolios_come_together_with_their_alerts_and_unread_changes(
    real_kafka, client_name, redis_url, namespace, tmp_path
):
    (config := tmp_path / "tailwatch.toml").write_text(SETTINGS)
    with System(real_kafka, client_name, redis_url, namespace, tmp_path) as system:
        store, client, topics = system.store, system.client, system.topics
        client.ensure_topics({topics.bars: {}}, 6)
        ticks_id, bars_id = (client.describe(topic).id for topic in (topics.ticks, topics.bars))
        store.register(Setup("1s", "ensemble", "worker", 6, ticks_id, 1, 6, bars_id))
        spread(store, PLACES | {name: client.partition_of(name.encode(), 6) for name in "AB"})

        def over_their_limits():
            firing = ConditionIndex(AlertLog(store)).firing()
            return {alert.symbol for alert in firing if alert.kind == "limit"}

        assert over_their_limits() == {"fhs", "ewma-normal"}
        changes = {"fhs": {"A": 0.001, "B": 0}, "weighted": {"A": 0.25}}
        with contextlib.closing(client.producer()) as producer:
            for name, holdings in changes.items():
                change = {"holdings": holdings, "time": 1, "is_immediate": True, "source": [0, 9]}
                contents = [
                    {"bars": [["A", 1, 0.01, 100.0, 1.0, 0]]},
                    {"change": {"portfolio": name, **change}},
                    {"timeout": [1, 1]},
                ]
                records = [{"version": 1, "portfolio": name, "arrived": 0} | c for c in contents]
                values = [(None, json.dumps(record).encode()) for record in records]
                producer.send(topics.bars, values, PLACES[name] - 6)
            producer.flush()

        worker = system.worker(*BRISK, f"--config={config}")
        system.wait_for(lambda: store.offset(6) == 3 and over_their_limits() == {"ewma-normal"})
        system.wait_for(lambda: load_portfolio(store, "weighted").ledger.held["A"] == 0.25)
        assert load_portfolio(store, "fhs").ledger.held == changes["fhs"]
        assert store.saved(HOME, list(PLACES)).series.keys() == PLACES.keys()
        assert [one["symbol"] for one in store.series()] == sorted([*PLACES, "A", "B"])
        firing = [one for number in range(12) for one in AlertLog(store).unresolved(number)]
        assert {one.symbol for one in firing if one.kind == "limit"} == {"ewma-normal"}
        assert worker.partitions() == set(range(12))
        assert system.read(topics.rejected) == []
