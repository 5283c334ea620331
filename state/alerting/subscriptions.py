"""A namespace's subscriptions and their failed messages. Every method blocks on Redis."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from monitor.errors import TailwatchError
from state.alert_log import AlertLog
from state.alerting.delivery_state import DeliveryState, DeliveryStats, Failure, StoredFailure
from state.alerting.forms import Conflict, NotFound
from state.alerting.stored import packed, unpacked
from state.alerting.subscription import Subscription
from state.connection import explained
from state.keys import alerting_keys, failures_key
from state.store import Store

MOST_SUBSCRIPTIONS = 200

# Redis may stop a script half way, and a subscription without its state would deliver nothing.
# So the state is added first, and removed last.
_ADD = f"""
local subscriptions, states = unpack(KEYS)
local is_new = redis.call('HEXISTS', subscriptions, ARGV[1]) == 0
if is_new and redis.call('HLEN', subscriptions) >= {MOST_SUBSCRIPTIONS} then return 0 end
redis.call('HSETNX', states, ARGV[1], ARGV[3])
redis.call('HSET', subscriptions, ARGV[1], ARGV[2])
return 1
"""

_CHANGE = """
if redis.call('HEXISTS', KEYS[1], ARGV[1]) == 0 then return 0 end
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
return 1
"""

_REMOVE = """
redis.call('UNLINK', KEYS[5])
local was_there = redis.call('HDEL', KEYS[1], ARGV[1])
for at = 2, 4 do redis.call('HDEL', KEYS[at], ARGV[1]) end
return was_there
"""


class Subscriptions:
    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._keys = alerting_keys(store.namespace)

    def all(self) -> list[Subscription]:
        subscriptions, faults = self.readable()
        if faults:
            raise TailwatchError(faults[0])
        return subscriptions

    def readable(self) -> tuple[list[Subscription], list[str]]:
        """And why each of the others is not."""
        with explained(self._client):
            stored: Any = self._client.hgetall(self._keys.subscriptions)
        subscriptions, faults = [], []
        for id in sorted(stored):
            try:
                subscriptions.append(_subscription_of(id.decode(), stored[id]))
            except TailwatchError as error:
                faults.append(str(error))
        return subscriptions, faults

    def get(self, id: str) -> Subscription:
        with explained(self._client):
            stored: Any = self._client.hget(self._keys.subscriptions, id)
        if stored is None:
            raise _unknown(id)
        return _subscription_of(id, stored)

    def add(self, subscription: Subscription) -> None:
        """A new one gets the alerts logged from now on. One that exists keeps its place."""
        keys, state = self._keys, DeliveryState(AlertLog(self._store).head())
        arguments = subscription.id, packed(subscription), packed(state)
        with explained(self._client):
            is_added = self._client.eval(_ADD, 2, keys.subscriptions, keys.agendas, *arguments)
        if not is_added:
            raise Conflict(f"a namespace may have {MOST_SUBSCRIPTIONS} subscriptions; remove one")

    def change(self, subscription: Subscription) -> None:
        arguments = self._keys.subscriptions, subscription.id, packed(subscription)
        with explained(self._client):
            if not self._client.eval(_CHANGE, 1, *arguments):
                raise _unknown(subscription.id)

    def pause(self, subscription: Subscription) -> Subscription:
        """Unless its URL has changed since. Gives it as it now is."""
        current = self.get(subscription.id)
        if current.url == subscription.url:
            current = replace(current, paused=True)
            self.change(current)
        return current

    def remove(self, id: str) -> None:
        keys = self._keys
        hashes = keys.subscriptions, keys.agendas, keys.tallies, keys.owners
        with explained(self._client):
            if not self._client.eval(_REMOVE, 5, *hashes, self._failures(id), id):
                raise _unknown(id)

    def stats(self, id: str) -> DeliveryStats:
        with explained(self._client):
            stored: Any = self._client.hget(self._keys.tallies, id)
            failed = self._client.hlen(self._failures(id))
        stats = unpacked(stored, DeliveryStats, f"subscription {id}") if stored else DeliveryStats()
        return replace(stats, failed=failed)

    def delivery_state(self, id: str) -> DeliveryState:
        """As it was last saved."""
        with explained(self._client):
            stored: Any = self._client.hget(self._keys.agendas, id)
        if stored is None:
            raise _unknown(id)
        return unpacked(stored, DeliveryState, f"subscription {id}")

    def failed_ids(self, id: str) -> list[str]:
        """Oldest first."""
        self.get(id)
        with explained(self._client):
            fields: Any = self._client.hkeys(self._failures(id))
        return sorted(field.decode() for field in fields)

    def failures(self, id: str, message_ids: Sequence[str]) -> list[Failure]:
        """Those of these that are still listed."""
        with explained(self._client):
            stored: Any = message_ids and self._client.hmget(self._failures(id), message_ids)
        return [unpacked(one, Failure, f"subscription {id}") for one in stored if one]

    def stored_failure(self, id: str, message_id: str) -> StoredFailure | None:
        with explained(self._client):
            stored: Any = self._client.hget(self._failures(id), message_id)
        return unpacked(stored, StoredFailure, f"subscription {id}") if stored else None

    def change_failure(self, id: str, failure: StoredFailure) -> None:
        """If it is still listed."""
        with explained(self._client):
            self._client.eval(_CHANGE, 1, self._failures(id), failure.id, packed(failure))

    def forget_failure(self, id: str, message_id: str) -> None:
        with explained(self._client):
            self._client.hdel(self._failures(id), message_id)

    def _failures(self, id: str) -> str:
        return failures_key(self._store.namespace, id)


def _subscription_of(id: str, stored: bytes) -> Subscription:
    return unpacked(stored, Subscription, f"subscription {id}")


def _unknown(id: str) -> NotFound:
    return NotFound(f"there is no subscription {id!r:.60}")
