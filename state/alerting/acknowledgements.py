"""Which alerts someone has seen to, and when. Every method blocks on Redis."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from state.alert_log import AlertLog
from state.alerting.forms import NotFound
from state.alerting.stored import stamp
from state.connection import explained
from state.keys import alerting_keys
from state.store import Store

_KEPT = 100_000


class Acknowledgements:
    def __init__(self, store: Store) -> None:
        self._store, self._client = store, store.client
        self._key = alerting_keys(store.namespace).acknowledgements

    def add(self, id: str) -> str:
        """Gives the time at which it was first acknowledged."""
        if not (AlertLog(self._store).has(id) or self._is_still_active(id)):
            raise NotFound(f"the log has no alert {id!r:.60}")
        self.put({id: time.time()})
        return self.among([id])[id]

    def _is_still_active(self, id: str) -> bool:
        """Reminders of an alert can outlast its place in the log."""
        with explained(self._client):
            states = self._client.hscan_iter(alerting_keys(self._store.namespace).agendas)
            return any(msgspec.json.encode(id) + b':{"alert"' in one for _, one in states)

    def put(self, times: Mapping[str, float]) -> None:
        with explained(self._client):
            self._client.zadd(self._key, {**times}, nx=True)
            self._client.zremrangebyrank(self._key, 0, -_KEPT - 1)

    def among(self, ids: Sequence[str]) -> dict[str, str]:
        with explained(self._client):
            times: Any = self._client.zmscore(self._key, list(ids)) if ids else []
        return {id: stamp(when) for id, when in zip(ids, times, strict=True) if when}

    def all(self) -> dict[str, float]:
        with explained(self._client):
            pairs: Any = self._client.zrange(self._key, 0, -1, withscores=True)
        return {id.decode(): when for id, when in pairs}
