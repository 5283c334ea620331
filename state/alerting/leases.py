"""Which process delivers for which subscription. Every method blocks on Redis.

A process says every so often that it is alive, by Redis' clock. Its leases last as long as that.
"""

import secrets
from typing import Any

from state.alerting.delivery_state import DeliveryState, StoredFailure
from state.alerting.stored import packed, unpacked
from state.connection import explained
from state.keys import alerting_keys, failures_key
from state.lease import LeaseLost
from state.store import Store

SILENT_SECONDS = 6
MOST_FAILURES = 200
"""For each subscription. Older ones are dropped."""

_KEEP_ALIVE = f"""
local now = tonumber(redis.call('TIME')[1])
local is_new = redis.call('ZADD', KEYS[1], now, ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 86400)
return {{is_new, redis.call('ZRANGEBYSCORE', KEYS[1], now - {SILENT_SECONDS}, '+inf')}}
"""

_COUNT_ALIVE = f"""
return #redis.call('ZRANGEBYSCORE', KEYS[1], redis.call('TIME')[1] - {SILENT_SECONDS}, '+inf')
"""

_CLAIM = f"""
local servers, owners, states = unpack(KEYS)
local id, server, ticket = unpack(ARGV)
local state = redis.call('HGET', states, id)
local owner = string.match(redis.call('HGET', owners, id) or server, '^[^/]*')
local silence = redis.call('TIME')[1] - (redis.call('ZSCORE', servers, owner) or 0)
if not state or (owner ~= server and silence <= {SILENT_SECONDS}) then return nil end
redis.call('HSET', owners, id, ticket)
return state
"""

_SAVE = f"""
local owners, states, all_stats, failures = unpack(KEYS)
local id, ticket, state, stats, message_id, failure = unpack(ARGV)
if redis.call('HGET', owners, id) ~= ticket then return 0 end
if failure then
  redis.call('HSET', failures, message_id, failure)
  local ids = redis.call('HKEYS', failures)
  table.sort(ids)
  if #ids > {MOST_FAILURES} then redis.call('HDEL', failures, ids[1]) end
end
redis.call('HSET', all_stats, id, stats)
-- Last, so that a message leaves the outbox only if the rest was written.
redis.call('HSET', states, id, state)
return 1
"""

_RELEASE = """
if redis.call('HGET', KEYS[1], ARGV[1]) == ARGV[2] then redis.call('HDEL', KEYS[1], ARGV[1]) end
"""


class DeliveryLease:
    """The sole right to change one subscription's delivery state."""

    def __init__(self, store: Store, id: str, ticket: str, state: DeliveryState) -> None:
        self._store, self._id, self._ticket = store, id, ticket
        self._keys = alerting_keys(store.namespace)
        self.state = state

    def save(self, failure: StoredFailure | None = None) -> None:
        keys, client = self._keys, self._store.client
        failures = failures_key(self._store.namespace, self._id)
        arguments = self._id, self._ticket, packed(self.state), packed(self.state.stats)
        failed = (failure.id, packed(failure)) if failure else ()
        with explained(client):
            hashes = keys.owners, keys.agendas, keys.tallies, failures
            if not client.eval(_SAVE, len(hashes), *hashes, *arguments, *failed):
                raise LeaseLost("it has been removed, or another process has taken it over")

    def release(self) -> None:
        with explained(self._store.client):
            self._store.client.eval(_RELEASE, 1, self._keys.owners, self._id, self._ticket)


class DeliveryLeases:
    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._keys = alerting_keys(store.namespace)
        self.name = secrets.token_hex(8)

    def keep_alive(self) -> tuple[bool, list[str]]:
        """Whether Redis did not know this process, and the names of all that are alive."""
        with explained(self._client):
            answer: Any = self._client.eval(_KEEP_ALIVE, 1, self._keys.servers, self.name)
        return bool(answer[0]), [name.decode() for name in answer[1]]

    def is_anyone_delivering(self) -> bool:
        with explained(self._client):
            return bool(self._client.eval(_COUNT_ALIVE, 1, self._keys.servers))

    def claim(self, id: str) -> DeliveryLease | None:
        """None while another living process holds it."""
        keys, ticket = self._keys, f"{self.name}/{secrets.token_hex(8)}"
        arguments = keys.servers, keys.owners, keys.agendas, id, self.name, ticket
        with explained(self._client):
            stored: Any = self._client.eval(_CLAIM, 3, *arguments)
        if stored is None:
            return None
        return DeliveryLease(
            self._store, id, ticket, unpacked(stored, DeliveryState, f"subscription {id}")
        )

    def leave(self) -> None:
        with explained(self._client):
            self._client.zrem(self._keys.servers, self.name)
