"""A simulated market. Its symbols begin with SIM- so that no one takes it for a real one."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from monitor.arrays import Floats
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, SECOND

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
HISTORY_DAYS = 460
"""To warm up on, and then 250 to judge."""
WARM_UP_BARS = 420
FIRST_CRASH_BAR = 15
BARS_BETWEEN_CRASHES = 120
_CRASH = (-8, -20, -45, 15, -70, -50, 25, -80, -60, -30)  # The market's, in calm volatilities.
_LARGEST_FEEDBACK = 12  # Of a move on the variance, or the aftermath would dwarf the crash.
_CALM_VOLATILITY = 2.5e-5  # For each tick. At four a second, it makes 1.5% a day.


class SimulatedMarket:
    """One common factor with Student-t shocks and clustering volatility, and scripted crashes."""

    def __init__(self, bar: int, seed: int = 7, clock: Callable[[], float] = time.time) -> None:
        self._clock = clock
        self._spacing = max(bar // TICKS_PER_BAR, 1)
        self._random = np.random.default_rng(seed)
        self._prices = _PRICES.copy()
        self._variance = 1.0
        self._step = -WARM_UP_BARS * TICKS_PER_BAR
        self.start = self._now() // bar * bar

    def stream(self, wait: Callable[[float], bool]) -> Iterator[Ticks]:
        """First daily closes and some bars to warm up on, then ticks until `wait` gives True."""
        ticks = self._daily_history()
        while not wait(max(self._next_time() - self._now(), 0) / SECOND):
            while self._next_time() <= self._now():
                ticks += self._advance()
            yield Ticks.of(ticks)
            ticks = []

    def quote(self, symbol: str) -> tuple[int, float]:
        """The time and the price of its latest tick."""
        price = self._prices[SYMBOLS.index(symbol)]
        return self._next_time() - self._spacing, float(price.round(5))

    def _now(self) -> int:
        return int(self._clock() * SECOND)

    def _daily_history(self) -> list[Tick]:
        """It ends at the first prices. A row at midnight is that date's close."""
        volatility = _CALM_VOLATILITY * np.sqrt(DAY / self._spacing)
        paths = volatility * np.cumsum([self._returns() for _ in range(HISTORY_DAYS)], axis=0)
        closes = self._prices * np.exp(paths - paths[-1])
        first = self._next_time() // DAY - HISTORY_DAYS
        self._variance = 1.0
        return [tick for day, row in enumerate(closes, first) for tick in _ticks(day * DAY, row)]

    def _next_time(self) -> int:
        return self.start + self._step * self._spacing + self._spacing // 2

    def _advance(self) -> list[Tick]:
        since_crash = self._step - FIRST_CRASH_BAR * TICKS_PER_BAR
        phase = since_crash % (BARS_BETWEEN_CRASHES * TICKS_PER_BAR)
        crash = _CRASH[phase] if since_crash >= 0 and phase < len(_CRASH) else None
        self._prices *= np.exp(_CALM_VOLATILITY * self._returns(crash))
        ticks = _ticks(self._next_time(), self._prices)
        self._step += 1
        return ticks

    def _returns(self, crash: float | None = None) -> Floats:
        """Each member's next, in calm volatilities."""
        shocks = self._random.standard_t(6, len(SYMBOLS) + 1) * np.sqrt(self._variance * 4 / 6)
        market = shocks[0] if crash is None else crash
        felt = min(abs(market), _LARGEST_FEEDBACK)
        self._variance = 0.02 + 0.03 * felt**2 + 0.95 * self._variance
        returns: Floats = _BETAS * market + _OWN_RISKS * shocks[1:]
        return returns


def _ticks(stamp: int, prices: Floats) -> list[Tick]:
    pairs = zip(SYMBOLS, prices.round(5).tolist(), strict=True)
    return [Tick(symbol, stamp, price) for symbol, price in pairs]
