"""What a worker and a reader ask of Redis, for trying each way of reaching it."""

import msgspec

from monitor.alerts.alert import Alert
from monitor.errors import Unreachable
from monitor.settings import EngineSettings
from state.alert_log import AlertLog
from state.lease import Checkpoint, SavedSeries
from state.setup import Setup
from state.store import Store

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
    assert sorted(alert.id for alert in AlertLog(store).unread()) == symbols


def is_unreachable(call):
    try:
        call()
    except Unreachable:
        return True
    return False
