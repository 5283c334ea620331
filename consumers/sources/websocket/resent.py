"""Trades that a venue sends again after a reconnect."""

import time
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.ticks import Ticks
from monitor.times import NO_TIME

REMEMBERED = 50_000

_Trade = tuple[str, int, int]
"""Its symbol, its time, and a hash of its price and id. Some venues give many trades one id."""


class ResentTrades:
    """Each trade of an earlier connection cancels one equal trade of this one.

    Equal trades on one connection are all real. So a venue that sent two, and sends three after a
    reconnect, has had three.
    """

    def __init__(self, capacity: int = REMEMBERED) -> None:
        self._capacity = capacity
        self._recent: deque[_Trade] = deque()
        self._forgotten: dict[str, int] = {}
        """By symbol, the time of the last trade that no longer fitted."""
        self._expected: Counter[_Trade] = Counter()
        self._known_until: dict[str, int] = {}

    def reconnected(self) -> None:
        self._expected = Counter(self._recent)
        now = time.time_ns() // 1000  # One wrong date must not hide all that follows.
        self._known_until = {symbol: min(at, now) for symbol, at in self._forgotten.items()}

    def are_new(self, ticks: Ticks, ids: Sequence[str | None] | None) -> NDArray[np.bool_]:
        symbols = map(ticks.symbols.__getitem__, ticks.symbol.tolist())
        marks = map(hash, zip(ticks.value.tolist(), ids or [None] * len(ticks), strict=True))
        trades = zip(symbols, ticks.time.tolist(), marks, strict=True)
        return np.fromiter(map(self._take, trades), np.bool_, len(ticks))

    def _take(self, trade: _Trade) -> bool:
        if self._expected.get(trade):
            self._expected[trade] -= 1
            return False
        if trade[1] <= self._known_until.get(trade[0], NO_TIME):
            return False
        self._recent.append(trade)
        if len(self._recent) > self._capacity:
            symbol, at, _ = self._recent.popleft()
            if symbol not in self._forgotten and len(self._forgotten) >= self._capacity:
                self._forgotten.clear()
            self._forgotten[symbol] = at
        return True
