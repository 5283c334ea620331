"""Every series in a few columns: what the overview shows, and no more."""

import threading
import time
from collections.abc import Callable
from typing import Any

import msgspec

from monitor.models.interface import WARM_UP
from state.store import Store
from tailwatch.dashboard.rows import Row, row_of

WARM_UP_BARS = WARM_UP + 1
"""The first bar has no return."""

_SHORTEST_REUSE_SECONDS = 0.5
_REUSE_PER_SECOND_OF_READING = 5


def overview_of(store: Store) -> dict[str, Any]:
    """Blocks on Redis."""
    rows = [row_of(status) for status in store.series()]
    columns = {name: [row[at] for row in rows] for at, name in enumerate(Row._fields)}
    return {**setting_of(store), "columns": columns}


def setting_of(store: Store) -> dict[str, Any]:
    """What it takes to read any series' figures."""
    setup = store.setup()
    return {"now": time.time(), "warm_up_bars": WARM_UP_BARS, "bar": setup and setup.bar}


class SharedOverview:
    """One read serves every viewer. The longer it took, the longer it is reused."""

    def __init__(self, store: Store, clock: Callable[[], float] = time.monotonic) -> None:
        self._store, self._clock = store, clock
        self._lock = threading.Lock()
        self._body, self._expiry = b"", clock()

    def encoded(self) -> bytes:
        with self._lock:
            if (began := self._clock()) >= self._expiry:
                self._body = msgspec.json.encode(overview_of(self._store))
                ended = self._clock()
                reuse = _REUSE_PER_SECOND_OF_READING * (ended - began)
                self._expiry = ended + max(reuse, _SHORTEST_REUSE_SECONDS)
            return self._body
