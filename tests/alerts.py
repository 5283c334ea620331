"""Made-up alerts, written into a real log."""

import secrets

import msgspec
from msgspec.structs import replace

from monitor.settings import EngineSettings
from state.alert_log import Notice
from state.lease import Checkpoint
from state.setup import Setup

PARTITIONS = 3


def alert(symbol="A", kind="breach", severity="warning", **fields):
    id, time = secrets.token_hex(12), "2026-01-05T14:31:00Z"
    return Notice(id, kind, symbol, time, severity, "firing", f"{symbol} fell", **fields)


def resolution(firing):
    return replace(firing, id=secrets.token_hex(12), status="resolved", resolves=firing.id)


def log(store, *alerts):
    """Each to its symbol's partition, as workers would."""
    store.register(Setup.of("worker", PARTITIONS, EngineSettings()))
    for partition in range(PARTITIONS):
        if ours := [a for a in alerts if sum(a.symbol.encode()) % PARTITIONS == partition]:
            store.claim(partition).save(Checkpoint(0, 0, {}, list(map(msgspec.json.encode, ours))))
    return alerts[0] if len(alerts) == 1 else alerts
