"""Which process copies each source, and how far it has come. Every call blocks on Redis.

Times are by Redis' clock, in milliseconds. A lease only saves work: two processes that copy one
source at once do no harm.
"""

import secrets
from collections.abc import Sequence
from typing import Any

from state.connection import explained
from state.keys import source_keys
from state.lease import LeaseLost
from state.store import Store

LEASE_SECONDS = 5
STALLED_AFTER_SECONDS = 1.5
"""Less than the default grace, so that no bar closes for a source that has only just stopped."""

_READ = """
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local function lease_of(name) return cjson.decode(redis.call('HGET', KEYS[1], name) or '{}') end
"""

_HOLD = f"""{_READ}
local name, owner, how, idle, progress = unpack(ARGV)
local lease = lease_of(name)
local is_free = how == 'force' or (how == 'claim' and (lease.ends or 0) <= now)
if lease.owner ~= owner and not is_free then return 0 end
lease.owner = owner
lease.ends = how == 'release' and 0 or now + {LEASE_SECONDS * 1000}
if idle ~= '' then lease.current = now - idle end
if progress ~= '' then redis.call('HSET', KEYS[2], name, progress) end
redis.call('HSET', KEYS[1], name, cjson.encode(lease))
return 1
"""

_IDLE = f"""{_READ}
local idle = {{}}
for at, name in ipairs(ARGV) do idle[at] = now - (lease_of(name).current or 0) end
return idle
"""


class SourceLease:
    def __init__(self, store: Store, name: str) -> None:
        self._client = store.client
        self._keys = source_keys(store.namespace)
        self._name = name
        self._owner = secrets.token_hex(8)

    def claim(self, *, by_force: bool = False) -> bool:
        return self._hold("force" if by_force else "claim")

    def load(self) -> bytes | None:
        with explained(self._client):
            saved: Any = self._client.hget(self._keys.progress, self._name)
        return bytes(saved) if saved else None

    def renew(self, idle_seconds: float | None, progress: bytes = b"") -> None:
        """`idle_seconds` is how long it has been behind, if it has ever been current."""
        idle = "" if idle_seconds is None else str(int(idle_seconds * 1000))
        if not self._hold("renew", idle, progress):
            raise LeaseLost("another process has taken it over, or the state was reset")

    def release(self) -> None:
        self._hold("release")

    def _hold(self, how: str, idle: str = "", progress: bytes = b"") -> bool:
        arguments = self._name, self._owner, how, idle, progress
        with explained(self._client):
            return bool(self._client.eval(_HOLD, 2, *self._keys, *arguments))


def idle_seconds(store: Store, names: Sequence[str]) -> list[float]:
    """For how long each has neither given ticks nor been up to date."""
    with explained(store.client):
        found: Any = store.client.eval(_IDLE, 1, source_keys(store.namespace).leases, *names)
    return [milliseconds / 1000 for milliseconds in found]


def saved_progress(store: Store) -> dict[str, bytes]:
    """Of every source that has been copied, by name."""
    with explained(store.client):
        saved: Any = store.client.hgetall(source_keys(store.namespace).progress)
    return {name.decode(): progress for name, progress in sorted(saved.items())}
