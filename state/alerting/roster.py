"""Which process delivers for which subscription. Every method blocks on Redis.

A process says every so often that it is alive, by Redis' clock. Its holds last as long as that.
"""

import secrets
from typing import Any

from state.alerting.agenda import Agenda, Failure
from state.alerting.stored import packed, unpacked
from state.connection import explained
from state.keys import alerting_keys, failures_key
from state.lease import LeaseLost
from state.store import Store

SILENT_SECONDS = 6
MOST_FAILURES = 200
"""For each subscription. Older ones are dropped."""

_ATTEND = f"""
local now = tonumber(redis.call('TIME')[1])
local is_new = redis.call('ZADD', KEYS[1], now, ARGV[1])
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - 86400)
return {{is_new, redis.call('ZRANGEBYSCORE', KEYS[1], now - {SILENT_SECONDS}, '+inf')}}
"""

_CLAIM = f"""
local servers, owners, agendas = unpack(KEYS)
local id, server, ticket = unpack(ARGV)
local agenda = redis.call('HGET', agendas, id)
local owner = string.match(redis.call('HGET', owners, id) or server, '^[^/]*')
local silence = redis.call('TIME')[1] - (redis.call('ZSCORE', servers, owner) or 0)
if not agenda or (owner ~= server and silence <= {SILENT_SECONDS}) then return nil end
redis.call('HSET', owners, id, ticket)
return agenda
"""

_SAVE = f"""
local owners, agendas, tallies, failures = unpack(KEYS)
local id, ticket, agenda, tally, message_id, failure = unpack(ARGV)
if redis.call('HGET', owners, id) ~= ticket then return 0 end
redis.call('HSET', agendas, id, agenda)
redis.call('HSET', tallies, id, tally)
if failure then
  redis.call('HSET', failures, message_id, failure)
  local ids = redis.call('HKEYS', failures)
  table.sort(ids)
  if #ids > {MOST_FAILURES} then redis.call('HDEL', failures, ids[1]) end
end
return 1
"""

_RELEASE = """
if redis.call('HGET', KEYS[1], ARGV[1]) == ARGV[2] then redis.call('HDEL', KEYS[1], ARGV[1]) end
"""


class Hold:
    """The sole right to change one subscription's agenda."""

    def __init__(self, store: Store, id: str, ticket: str, agenda: Agenda) -> None:
        self._store, self._id, self._ticket = store, id, ticket
        self._keys = alerting_keys(store.namespace)
        self.agenda = agenda

    def save(self, failure: Failure | None = None) -> None:
        keys, client = self._keys, self._store.client
        failures = failures_key(self._store.namespace, self._id)
        arguments = self._id, self._ticket, packed(self.agenda), packed(self.agenda.tally)
        failed = (failure.id, packed(failure)) if failure else ()
        with explained(client):
            hashes = keys.owners, keys.agendas, keys.tallies, failures
            if not client.eval(_SAVE, len(hashes), *hashes, *arguments, *failed):
                raise LeaseLost("it has been removed, or another process has taken it over")

    def release(self) -> None:
        with explained(self._store.client):
            self._store.client.eval(_RELEASE, 1, self._keys.owners, self._id, self._ticket)


class Roster:
    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._keys = alerting_keys(store.namespace)
        self.name = secrets.token_hex(8)

    def attend(self) -> tuple[bool, list[str]]:
        """Whether Redis did not know this process, and the names of all that are alive."""
        with explained(self._client):
            answer: Any = self._client.eval(_ATTEND, 1, self._keys.servers, self.name)
        return bool(answer[0]), [name.decode() for name in answer[1]]

    def claim(self, id: str) -> Hold | None:
        """None while another living process holds it."""
        keys, ticket = self._keys, f"{self.name}/{secrets.token_hex(8)}"
        arguments = keys.servers, keys.owners, keys.agendas, id, self.name, ticket
        with explained(self._client):
            stored: Any = self._client.eval(_CLAIM, 3, *arguments)
        if stored is None:
            return None
        return Hold(self._store, id, ticket, unpacked(stored, Agenda, f"subscription {id}"))

    def leave(self) -> None:
        with explained(self._client):
            self._client.zrem(self._keys.servers, self.name)
