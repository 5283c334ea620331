"""Reading the alert log: a stream for each partition, merged in the order they were written."""

from typing import Any

import msgspec

from monitor.alerts.alert import Alert
from state.connection import explained
from state.store import Store

_PAGE = 5000
_decode = msgspec.json.Decoder(Alert).decode


class AlertLog:
    """A reader that remembers how far it has come. Both methods block on Redis."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._read_to: dict[str, bytes] = {}

    def latest(self, count: int) -> list[Alert]:
        """The last `count` alerts, oldest first. `unread` carries on after them."""
        entries: list[Any] = []
        with explained(self._store.client):
            for keys in self._store.partitions():
                page: Any = self._store.client.xrevrange(keys.alerts, count=max(count, 1))
                entries += self._passed(keys.alerts, page[::-1])
        return _merged(entries)[-count:] if count else []

    def unread(self) -> list[Alert]:
        """All that have not been read yet."""
        entries: list[Any] = []
        with explained(self._store.client):
            for keys in self._store.partitions():
                while page := self._next_page(keys.alerts):
                    entries += page
        return _merged(entries)

    def _next_page(self, stream: str) -> list[Any]:
        after = b"(" + self._read_to.get(stream, b"0-0")
        page: Any = self._store.client.xrange(stream, min=after, count=_PAGE)
        return self._passed(stream, page)

    def _passed(self, stream: str, page: list[Any]) -> list[Any]:
        if page:
            self._read_to[stream] = page[-1][0]
        return page


def _merged(entries: list[Any]) -> list[Alert]:
    entries.sort(key=lambda entry: tuple(map(int, entry[0].split(b"-"))))
    return [_decode(fields[b"alert"]) for _, fields in entries]
