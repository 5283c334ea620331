"""Alerts that no partition's owner can raise, such as that there is no owner.

They go into the log of partition 0, without a lease. Every function blocks on Redis.
"""

import secrets
import time
from collections.abc import Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from monitor.alerts.alert import Alert, id_of
from monitor.alerts.kinds import MANY_SYMBOLS
from state import snapshot
from state.alerting.stored import stamp
from state.connection import explained
from state.keys import fleet_alerts_key
from state.lease import ALERT_LOG_LENGTH
from state.scripts import REHEARSE
from state.store import Store

_LOG = f"""
local function log(alert)
  redis.call('XADD', KEYS[1], 'MAXLEN', '~', {ALERT_LOG_LENGTH}, '*',
    'version', {snapshot.FORMAT_VERSION}, 'alert', alert)
end
"""

_APPEND = _LOG + "for _, alert in ipairs(ARGV) do log(alert) end"

# Only the process that changes the marker logs the alert, however many try.
_FIRE = f"""{REHEARSE}{_LOG}
local cause, alert = unpack(ARGV)
if redis.call('HGET', KEYS[2], cause) then return 0 end
rehearse(KEYS[2])
log(alert)
redis.call('HSET', KEYS[2], cause, alert)
return 1
"""

_RESOLVE = f"""{REHEARSE}{_LOG}
local cause, id, resolution = unpack(ARGV)
local firing = redis.call('HGET', KEYS[2], cause)
if not firing or cjson.decode(firing).id ~= id then return 0 end
rehearse(KEYS[2])
log(resolution)
redis.call('HDEL', KEYS[2], cause)
return 1
"""


def firing(store: Store) -> dict[str, Alert]:
    """By cause."""
    with explained(store.client):
        stored: Any = store.client.hgetall(fleet_alerts_key(store.namespace))
    return {cause.decode(): msgspec.json.decode(one, type=Alert) for cause, one in stored.items()}


def fire(store: Store, cause: str, message: str, count: int, symbols: Sequence[str]) -> bool:
    """Log a critical `data` alert, unless one fires for this cause. Gives whether it did."""
    alert = Alert(
        id=id_of(secrets.token_hex(16)),
        kind="data",
        symbol=MANY_SYMBOLS,
        time=stamp(time.time()),
        severity="critical",
        status="firing",
        message=message,
        cause=cause,
        count=count,
        symbols=tuple(symbols),
    )
    return bool(_run(store, _FIRE, cause, msgspec.json.encode(alert)))


def resolve(store: Store, alert: Alert, message: str) -> bool:
    """Gives whether it was still firing."""
    resolution = msgspec.json.encode(resolution_of(alert, message))
    return bool(_run(store, _RESOLVE, alert.cause or "", alert.id, resolution))


def append(store: Store, alerts: Sequence[Alert]) -> None:
    if alerts:
        _run(store, _APPEND, *map(msgspec.json.encode, alerts))


def resolution_of(alert: Alert, message: str) -> Alert:
    """For a condition that is ended from outside the pipeline. It may fire again under its id."""
    now = time.time()
    id = id_of(f"{alert.id}\nended\n{now}")
    return replace(
        alert, id=id, time=stamp(now), status="resolved", message=message, resolves=alert.id
    )


def _run(store: Store, script: str, *arguments: str | bytes) -> object:
    keys = store.keys(0).alerts, fleet_alerts_key(store.namespace)
    with explained(store.client):
        return store.client.eval(script, len(keys), *keys, *arguments)
