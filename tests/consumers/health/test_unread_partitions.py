"""The `data` alert for partitions that nobody reads."""

import pytest
from msgspec.structs import replace

from consumers.health.fleet_watch import FleetWatch
from consumers.health.metrics import Health
from consumers.health.unread import UnreadPartitions
from monitor.settings import EngineSettings
from state import maintenance, workers
from state.alert_log import AlertReader
from state.setup import Setup
from tests.command import running
from tests.serving import api_of
from tests.waiting import wait_for


class Fleet:
    """Workers' reports and two watching processes, on one clock."""

    def __init__(self, store):
        self.store = store
        self.now = 0.0
        self.workers = {}
        self.stalled = set()
        self._log = AlertReader(store)
        self.restart_watchers()

    def restart_watchers(self):
        conditions = [UnreadPartitions(self.store, lambda: self.now) for _ in range(2)]
        self._watchers = [FleetWatch(self.store, [condition]) for condition in conditions]

    def start(self, name, *partitions):
        """With no partitions, it is still starting."""
        health = self.workers[name] = Health(30, lambda: self.now)
        for number in partitions:
            health.assigned(number)
            health.loaded(number, True)
            health.verified()
        return health

    def stop(self, name):
        del self.workers[name]
        workers.withdraw(self.store, name)

    def after(self, seconds):
        """The alerts of the next seconds."""
        for _ in range(seconds):
            self.now += 1
            for name, health in self.workers.items():
                for held in health.report().partitions:
                    health.lagging(held.partition, 500 * (held.partition in self.stalled))
                if not health.outage:
                    health.verified()
                # By a clock that is decades off, which must not matter.
                workers.report(self.store, name, replace(health.report(), time=self.now))
            for watcher in self._watchers:
                watcher.check()
        return self._log.unread()


@pytest.fixture
def fleet(store):
    store.register(Setup.of("worker", 3, EngineSettings()))
    store.client.hset(store.keys(2).status, "EURUSD", "{}")
    fleet = Fleet(store)
    fleet.start("a", 0)
    fleet.start("b", 1, 2)
    assert fleet.after(60) == []
    return fleet


@pytest.mark.parametrize("is_killed", [True, False])
def test_dead_workers_raise_one_alert_that_resolves_when_they_are_back(fleet, is_killed):
    for name in ("a", "b"):
        fleet.workers.pop(name) if is_killed else fleet.stop(name)
    assert fleet.after(29) == []
    [alert] = fleet.after(1)
    assert (alert.kind, alert.cause, alert.severity) == ("data", "unread", "critical")
    assert (alert.symbol, alert.count, alert.symbols) == ("*", 1, ("EURUSD",))
    assert "partitions 0, 1, 2" in alert.message
    assert "no worker is running. Start `tailwatch worker`" in alert.message
    fleet.restart_watchers()
    assert fleet.after(60) == []
    fleet.start("c", 0, 1)
    assert fleet.after(60) == []
    fleet.start("d", 2)
    [resolution] = fleet.after(2)
    assert (resolution.status, resolution.resolves) == ("resolved", alert.id)
    fleet.stop("d")
    [again] = fleet.after(30)
    assert again.id != alert.id
    assert "partition 2 of" in again.message


def test_a_rolling_restart_raises_nothing(fleet):
    for name, partitions in (("a", [0]), ("b", [1, 2])):
        fleet.stop(name)
        assert fleet.after(25) == []
        fleet.start(name, *partitions)
    assert fleet.after(60) == []


def test_a_worker_gets_time_to_compile_and_then_to_join(fleet):
    fleet.stop("b")
    compiling = fleet.start("c")
    assert fleet.after(120) == []
    compiling.verified()
    assert fleet.after(15) == []
    fleet.start("c", 1, 2)
    assert fleet.after(60) == []


def test_a_worker_that_never_finishes_starting_is_no_excuse(fleet):
    fleet.stop("b")
    fleet.start("c")
    [alert] = fleet.after(300)
    assert "worker c reports: starting" in alert.message


def test_nor_is_one_that_fails_at_every_start(fleet):
    fleet.stop("b")
    alerts = []
    for _ in range(6):
        fleet.start("b")
        alerts += fleet.after(4)
        fleet.stop("b")
        alerts += fleet.after(2)
    assert [alert.cause for alert in alerts] == ["unread"]


def test_a_stalled_partition_is_unread(fleet):
    fleet.stalled.add(1)
    [alert] = fleet.after(61)
    assert "worker b reports: partition 1 has stalled" in alert.message


def test_a_partition_that_is_not_loaded_is_unread(fleet):
    fleet.workers["a"].outage = "cannot reach Kafka"
    fleet.workers["a"].loaded(0, False)
    [alert] = fleet.after(30)
    assert "worker a reports: cannot reach Kafka; partition 0 is not loaded" in alert.message


def test_each_named_cause_has_an_alert_that_resolves_by_itself(fleet):
    fleet.workers["a"].troubled(0, workers.Fault("no_leader", "it has no leader"))
    fleet.workers["b"].troubled(2, workers.Fault("too_few_replicas", "it has one replica"))
    leader, replicas = fleet.after(31)
    assert (leader.cause, leader.count) == ("no_leader", 0)
    assert (replicas.cause, replicas.symbols) == ("too_few_replicas", ("EURUSD",))
    assert replicas.message.endswith("(1 series unwatched): it has one replica")
    fleet.workers["a"].troubled(0, None)
    assert [one.resolves for one in fleet.after(60)] == [leader.id]
    fleet.stop("b")  # Which does not bring the replicas back.
    [unread] = fleet.after(60)
    fleet.start("b", 1, 2)
    assert {one.resolves for one in fleet.after(2)} == {replicas.id, unread.id}


def test_a_named_cause_takes_over_from_unread(fleet):
    fleet.stop("a")
    [unread] = fleet.after(30)
    starting = fleet.start("a")
    starting.verified()
    starting.in_group("desk", False)
    alerts = {one.cause: one for one in fleet.after(60)}
    assert alerts["unread"].resolves == unread.id
    assert "join group desk" in alerts["no_coordinator"].message


def test_a_pause_of_the_whole_machine_is_no_silence_of_the_workers(fleet):
    paused = fleet.workers
    fleet.workers = {}
    fleet.now += 3600
    assert fleet.after(3) == []
    fleet.workers = paused
    assert fleet.after(60) == []


def test_a_namespace_where_no_worker_ever_started(store):
    fleet = Fleet(store)
    [alert] = fleet.after(31)
    assert "no worker has started there" in alert.message
    store.register(Setup.of("worker", 2, EngineSettings()))
    fleet.start("a", 0, 1)
    assert [one.resolves for one in fleet.after(1)] == [alert.id]


def test_an_export_leaves_out_the_alert_that_nothing_could_resolve(fleet, store):
    fleet.stop("a")
    assert fleet.after(30)
    assert maintenance.export_of(store).partitions[0].alerts == []


def test_serve_pages_when_its_worker_is_killed(tmp_path, kafka, redis_url, store, receiver):
    flags = f"--redis={redis_url}", f"--namespace={store.namespace}"
    worker = "worker", *flags, f"--kafka={kafka.address}", "--partitions=2", "--model=riskmetrics"

    def delivered():
        return [(one["cause"], one["status"]) for one in receiver.alerts()]

    with running(*worker, log=tmp_path / "first.log") as first:
        wait_for(lambda: any(r.partitions_read() for r in workers.living(store).values()), 240)
        with api_of("serve", *flags, log=tmp_path / "serve.log") as api:
            api.subscribe(receiver.url, min_severity="critical", batch="0s")
            first.kill()
            assert wait_for(delivered, 120) == [("unread", "firing")]
            with running(*worker, log=tmp_path / "second.log"):
                assert wait_for(lambda: delivered()[1:], 120) == [("unread", "resolved")]
