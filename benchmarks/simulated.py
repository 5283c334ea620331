"""Simulated ticks for the speed benchmarks."""

import numpy as np

from monitor.ticks import Ticks
from monitor.times import MINUTE

START = 28_000_000 * MINUTE


def bar_ticks(symbols: int, count: int, per_bar: int = 1) -> Ticks:
    """The symbols take turns, and each has `per_bar` ticks a minute."""
    shocks = np.random.default_rng(1).standard_t(5, (count // symbols, symbols))
    prices = 100 * np.exp((shocks * 1e-3 / np.sqrt(per_bar)).cumsum(axis=0)).ravel()
    order = np.arange(len(prices))
    return Ticks(
        [f"SIM-{number}" for number in range(symbols)],
        (order % symbols).astype(np.int32),
        START + (order // symbols + 1) * (MINUTE // per_bar),
        prices,
        np.zeros(len(prices), np.uint8),
    )
