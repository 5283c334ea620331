"""What a worker and a reader ask of Redis, for trying each way of reaching it."""

import time

import msgspec

from monitor.alerts.alert import Alert
from monitor.errors import Unreachable
from monitor.settings import EngineSettings
from state import fleet_alerts, workers
from state.alert_log import AlertReader
from state.alerting.acknowledgements import Acknowledgements
from state.alerting.leases import DeliveryLeases
from state.lease import Checkpoint, SavedSeries
from state.setup import Setup
from state.store import Store
from tailwatch.explaining.explanation import explain
from tests.alerts import alert, log
from tests.consumers.delivery.subscriber import Subscriber

# Their keys fall on every node of a cluster of three.
PARTITIONS = range(4)


def checkpoint(offset, symbol="A"):
    alert = Alert(symbol, "breach", symbol, "", "info", "firing", "")
    series = {symbol: SavedSeries(b"bar", b"learned", msgspec.json.encode({"symbol": symbol}))}
    return Checkpoint(offset, 0, series, [msgspec.json.encode(alert)])


def assert_keeps_state(client, namespace="tailwatch"):
    store = Store(client, namespace)
    store.register(Setup.of("worker", len(PARTITIONS), EngineSettings()))
    symbols = [f"S{partition}" for partition in PARTITIONS]
    for partition, symbol in enumerate(symbols):
        assert store.place([symbol], partition, 10) == [partition]
        store.claim(partition).save(checkpoint(7, symbol))
        loaded = store.claim(partition).load()
        assert (loaded.offset, loaded.series) == (7, checkpoint(7, symbol).series)
        assert store.saved(partition, [symbol]).series == loaded.series
    assert [row["symbol"] for row in store.series()] == symbols
    assert sorted(alert.id for alert in AlertReader(store).unread()) == symbols


def assert_delivers(client, namespace="tailwatch"):
    """All that `serve` asks of Redis."""
    store = Store(client, namespace)
    subscriber = Subscriber(store, {"retry_for": "0s", "remind": "1s"})
    subscriber.refuses = lambda _: True
    logged = log(store, *(alert(symbol, "stale") for symbol in "ABC"))
    subscriber.silences.add({"symbols": ["C"], "duration": "1h"})
    subscriber.after()
    Acknowledgements(store).add(logged[0].id)
    subscriber.refuses = lambda _: None
    assert [[one.symbol for one in message] for message in subscriber.after(10)] == [["B"]]
    subscriptions = subscriber.service.subscriptions
    assert subscriber.service.change(subscriber.id, {"name": "desk"})["delivery"]["failed"] == 1
    assert subscriptions.failures(subscriber.id, subscriptions.failed_ids(subscriber.id))
    assert explain(store, "C", 1).alerts
    subscriptions.remove(subscriber.id)
    DeliveryLeases(store).leave()
    workers.report(store, "one", workers.Report(time.time(), [], []))
    assert [worker.state for worker in workers.fleet(store).workers] == ["ready"]
    assert fleet_alerts.fire(store, "unread", "Nobody reads", 0, ())
    assert fleet_alerts.resolve(store, fleet_alerts.firing(store)["unread"], "It is read again")


def is_unreachable(call):
    try:
        call()
    except Unreachable:
        return True
    return False
