"""A simulated market. Its symbols begin with SIM- so that no one takes it for a real one."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from monitor.ticks import Tick, Ticks
from monitor.times import SECOND

# Each one's first price, its beta, and its own risk beside the market's.
_MEMBERS = {
    "SIM-AIRLINE": (31.0, 1.6, 1.3),
    "SIM-BANK": (48.0, 1.3, 0.7),
    "SIM-BOND": (104.0, -0.1, 0.25),
    "SIM-ENERGY": (72.0, 0.9, 1.0),
    "SIM-FOOD": (63.0, 0.5, 0.7),
    "SIM-GOLD": (190.0, -0.3, 0.8),
    "SIM-INDEX": (590.0, 1.0, 0.1),
    "SIM-MINING": (27.0, 1.2, 1.5),
    "SIM-PHARMA": (142.0, 0.6, 1.1),
    "SIM-RETAIL": (88.0, 1.0, 0.9),
    "SIM-TECH": (215.0, 1.5, 0.9),
    "SIM-UTILITY": (55.0, 0.3, 0.6),
}
SYMBOLS = tuple(_MEMBERS)
_PRICES, _BETAS, _OWN_RISKS = np.array(list(_MEMBERS.values())).T

TICKS_PER_BAR = 4
WARM_UP_BARS = 600
FIRST_CRASH_BAR = 15
BARS_BETWEEN_CRASHES = 120
_CRASH = (-6.0, -9.0, 3.0, -12.0, -5.0, 4.0, -7.0)  # The market's moves, in calm volatilities.
_CALM_VOLATILITY = 2e-4


class SimulatedMarket:
    """One common factor with Student-t shocks and clustering volatility, and scripted crashes."""

    def __init__(self, bar: int, seed: int = 7) -> None:
        self._spacing = max(bar // TICKS_PER_BAR, 1)
        self._random = np.random.default_rng(seed)
        self._prices = _PRICES.copy()
        self._variance = 1.0
        self._step = -WARM_UP_BARS * TICKS_PER_BAR
        self.start = _now() // bar * bar

    def stream(self, wait: Callable[[float], bool]) -> Iterator[Ticks]:
        """First enough history to warm up on, then ticks in real time until `wait` gives True."""
        while not wait(max(self._next_time() - _now(), 0) / SECOND):
            ticks: list[Tick] = []
            while self._next_time() <= _now():
                ticks += self._advance()
            yield Ticks.of(ticks)

    def _next_time(self) -> int:
        return self.start + self._step * self._spacing + self._spacing // 2

    def _advance(self) -> list[Tick]:
        shocks = self._random.standard_t(6, len(SYMBOLS) + 1) * np.sqrt(self._variance * 4 / 6)
        since_crash = self._step - FIRST_CRASH_BAR * TICKS_PER_BAR
        phase = since_crash % (BARS_BETWEEN_CRASHES * TICKS_PER_BAR)
        market = _CRASH[phase] if since_crash >= 0 and phase < len(_CRASH) else shocks[0]
        self._variance = 0.02 + 0.03 * market**2 + 0.95 * self._variance
        self._prices *= np.exp(_CALM_VOLATILITY * (_BETAS * market + _OWN_RISKS * shocks[1:]))
        stamp = self._next_time()
        prices = self._prices.round(4).tolist()
        self._step += 1
        return [Tick(symbol, stamp, price) for symbol, price in zip(SYMBOLS, prices, strict=True)]


def _now() -> int:
    return time.time_ns() // 1000
