"""Simulated ticks for the speed benchmarks."""

import numpy as np

from monitor.ticks import Ticks
from monitor.times import MINUTE

START = 28_000_000 * MINUTE
FIRST_PRICE = 100.0


def bar_ticks(
    symbols: int, count: int, per_bar: int = 1, bar: int = MINUTE, start: int = START, seed: int = 1
) -> Ticks:
    """The symbols take turns, evenly spread in time, and each has `per_bar` ticks in a bar."""
    shocks = np.random.default_rng(seed).standard_t(5, (count // symbols, symbols))
    prices = FIRST_PRICE * np.exp((shocks * 1e-3 / np.sqrt(per_bar)).cumsum(axis=0)).ravel()
    order = np.arange(len(prices))
    return Ticks(
        [f"SIM-{number}" for number in range(symbols)],
        (order % symbols).astype(np.int32),
        start + (order + 1) * bar // (per_bar * symbols),
        prices.round(4),
        np.zeros(len(prices), np.uint8),
    )
