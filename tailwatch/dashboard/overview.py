"""Every series in a few columns: what the overview shows, and no more."""

import threading
import time
from collections.abc import Callable
from typing import Any

import msgspec

from monitor.errors import TailwatchError
from monitor.models.interface import WARM_UP
from state.series_record import read_series
from state.store import Store
from tailwatch.dashboard.days import last_day
from tailwatch.dashboard.rows import Row, row_of

WARM_UP_BARS = WARM_UP + 1
"""The first bar has no return."""

_SHORTEST_REUSE_SECONDS = 0.5
_REUSE_PER_SECOND_OF_READING = 5
_MOST_STATES_A_READ = 200


class LastDays:
    """The result of each closed series' last day, which its status no longer has.

    It takes the series' whole state to learn it, so each is read once, and only so many at a time.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._known: dict[tuple[str, int], tuple[str, float] | None] = {}

    def fill(self, rows: list[Row]) -> list[Row]:
        closed = sorted((row for row in rows if row.is_closed), key=lambda row: not row.portfolio)
        keys = [(row.symbol, row.bars) for row in closed]
        known = {key: self._known[key] for key in keys if key in self._known}
        for key in [key for key in keys if key not in known][:_MOST_STATES_A_READ]:
            known[key] = self._read(key[0])
        self._known = known
        return [
            row.after(known.get((row.symbol, row.bars))) if row.is_closed else row for row in rows
        ]

    def _read(self, symbol: str) -> tuple[str, float] | None:
        try:
            record = read_series(self._store, symbol)
        except TailwatchError:  # The series' own page names the fault.
            return None
        return last_day(record) if record else None


def overview_of(store: Store, last_days: LastDays | None = None) -> dict[str, Any]:
    """Blocks on Redis."""
    rows = (last_days or LastDays(store)).fill([row_of(status) for status in store.series()])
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
        self._last_days = LastDays(store)
        self._lock = threading.Lock()
        self._body, self._expiry = b"", clock()

    def encoded(self) -> bytes:
        with self._lock:
            if (began := self._clock()) >= self._expiry:
                self._body = msgspec.json.encode(overview_of(self._store, self._last_days))
                ended = self._clock()
                reuse = _REUSE_PER_SECOND_OF_READING * (ended - began)
                self._expiry = ended + max(reuse, _SHORTEST_REUSE_SECONDS)
            return self._body
