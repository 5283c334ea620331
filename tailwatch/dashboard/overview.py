"""Every series in a few columns: what the overview shows, and no more."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from monitor.models.interface import WARM_UP
from state.store import Store

WARM_UP_BARS = WARM_UP + 1
"""The first bar has no return."""

_SHORTEST_REUSE_SECONDS = 0.5
_REUSE_PER_SECOND_OF_READING = 5


class Row(NamedTuple):
    """A status, at its highest level."""

    symbol: str
    level: str
    price: float | None
    move: float | None
    var: float | None
    es: float | None
    light: str | None
    breaches: int
    window: int
    bars: int
    stale: bool
    received: float | None
    unit: str
    portfolio: dict[str, Any] | None


def row_of(status: dict[str, Any]) -> Row:
    level = next(name for name in status if name.startswith("var_")).removeprefix("var_")
    unit, portfolio = status.get("unit") or "return", status.get("portfolio")
    # Money is shown to its last whole digit.
    price_digits, digits = (15, 12) if unit == "money" else (8, 5)
    return Row(
        status["symbol"],
        level,
        rounded(status["price"], price_digits),
        rounded(status["move"], digits),
        rounded(status[f"var_{level}"], digits),
        rounded(status[f"es_{level}"], digits),
        status[f"light_{level}"],
        status[f"breaches_{level}"],
        status["window"],
        status["bars"],
        status["stale"],
        status.get("received"),
        unit,
        portfolio
        and {name: portfolio[name] for name in ("members", "gross", "unpriced", "limits")},
    )


def rounded(value: float | None, digits: int = 5) -> float | None:
    """
    >>> rounded(0.000123456789), rounded(None)
    (0.00012346, None)
    """
    return None if value is None else float(f"{value:.{digits}g}")


def overview_of(store: Store) -> dict[str, Any]:
    """Blocks on Redis."""
    rows = [row_of(status) for status in store.series()]
    columns = {name: [row[at] for row in rows] for at, name in enumerate(Row._fields)}
    return {"now": time.time(), "warm_up_bars": WARM_UP_BARS, "columns": columns}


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
