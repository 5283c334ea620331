"""A heartbeat is sent only while the monitor can see."""

import itertools
import json
import time

import pytest

from consumers.delivery.channels.undelivered import Undelivered
from monitor.errors import Unreachable
from monitor.settings import EngineSettings
from state import workers
from state.setup import Setup
from tests.alerts import PARTITIONS, alert, log, resolution


def report(store, partitions=range(PARTITIONS), faults=(), age=-3600):
    """By default it stays fresh however slow the test is."""
    held = [workers.PartitionReport(number, 0, 1, 0) for number in partitions]
    workers.report(store, "one", workers.Report(time.time() - age, list(faults), held))


def set_status(store, symbol, **fields):
    status = {"symbol": symbol, "stale": False, "received": 1.0, "var_99": 0.01} | fields
    store.client.hset(store.keys(0).status, symbol, json.dumps(status))


@pytest.fixture
def switch(subscribe, store):
    """It covers A and the portfolio P, and has had its first heartbeat."""
    store.register(Setup.of("worker", PARTITIONS, EngineSettings()))
    report(store)
    set_status(store, "A")
    set_status(store, "B")
    set_status(store, "P", portfolio={"members": 1})
    subscriber = subscribe(heartbeat="1m", symbols=["A", "P"])
    assert kinds_in(subscriber.after()) == ["heartbeat"]
    return subscriber


def kinds_in(messages):
    return [one.kind for message in messages for one in message]


def test_heartbeat_keeps_its_interval_and_carries_no_alerts(switch, store):
    log(store, alert(severity="critical"), alert(kind="limit"))
    switch.silences.add({"kinds": ["data"], "duration": "1h"})
    assert switch.after(59) == []
    assert kinds_in(switch.after(1)) == kinds_in(switch.after(600)) == ["heartbeat"]


def test_heartbeat_heeds_a_request_to_pause_and_a_410(switch):
    switch.refuses = lambda _: Undelivered("it answered 429", retry_after=100)
    switch.after(60)
    switch.refuses = lambda _: Undelivered("it answered 410", status=410)
    for seconds in (60, 40, 60):
        switch.after(seconds)
    assert [b[0] - a[0] for a, b in itertools.pairwise(switch.attempts)] == [60, 100]
    assert switch.service.subscriptions.get(switch.id).paused


@pytest.mark.parametrize(
    ("blind", "reason"),
    [
        (lambda store: report(store, partitions=[0, 2]), "no ready worker holds partition 1"),
        (lambda store: report(store, faults=["stalled"]), "no ready worker"),
        (lambda store: report(store, age=60), "no ready worker"),
        (lambda store: log(store, alert("A", "data")), "a data alert is firing"),
        (lambda store: log(store, alert("*", "data")), "a data alert is firing"),
        (lambda store: set_status(store, "A", troubles=["late"]), "firing for A: late"),
        (lambda store: set_status(store, "A", stale=True), "is stale"),
        (lambda store: set_status(store, "A", history=True), "only history"),
        (lambda store: set_status(store, "A", received=None), "has ticked yet"),
        (lambda store: [set_status(store, name, var_99=None) for name in "AP"], "warming up"),
    ],
)
def test_heartbeat_stops_when_the_monitor_cannot_see(switch, store, blind, reason):
    blind(store)
    assert switch.after(60) == []
    assert reason in switch.stats().withheld


def test_trouble_elsewhere_or_a_delayed_feed_does_not_stop_it(switch, store):
    log(store, alert("B", "data"), alert("A", "data", "info", cause="delayed"))
    set_status(store, "A", troubles=["delayed"])
    set_status(store, "B", stale=True)
    assert kinds_in(switch.after(60)) == ["heartbeat"]


def test_older_data_alert_stops_a_new_heartbeat_until_it_resolves(switch, subscribe, store):
    blind = log(store, alert("*", "data"))
    newcomer = subscribe(heartbeat="1m")
    newcomer.silences.add({"duration": "1h"})
    assert newcomer.after() == []
    log(store, resolution(blind))
    assert kinds_in(newcomer.after(10)) == ["heartbeat"]
    assert newcomer.stats().withheld is None


def test_heartbeat_that_failed_is_not_retried(switch):
    switch.refuses = lambda _: True
    switch.after(60)
    switch.refuses = lambda _: None
    assert switch.after(59) == []
    stats = switch.stats()
    assert (stats.waiting, stats.failed, stats.last_error) == (0, 0, "it answered 500")
    assert kinds_in(switch.after(1)) == ["heartbeat"]


def test_no_heartbeat_while_redis_is_away(switch, monkeypatch):
    def fail(_):
        raise Unreachable("Redis is away")

    monkeypatch.setattr(workers, "fleet", fail)
    with pytest.raises(Unreachable):
        switch.after(60)
    assert len(switch.attempts) == 1
