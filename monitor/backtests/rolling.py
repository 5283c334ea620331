"""Counts of breaches over the latest forecasts, kept up to date one bar at a time."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, kernel
from monitor.settings import LONGEST_WINDOW, MOST_LEVELS

COUNTS = np.dtype(
    [
        ("bars", "<i2"),
        ("breaches", "<i2", MOST_LEVELS),
        ("transitions", "<i2", (MOST_LEVELS, 2, 2)),
    ]
)

_RING = LONGEST_WINDOW + 1
STEPS_A_NAT = 4000  # So that two bytes hold a PIT down to 1e-7, to within 0.03% of itself.

ROLLING = np.dtype(
    [
        ("scored", "<i8"),
        ("counts", COUNTS),
        ("surprises", "<u2", _RING),  # -log PIT, from which other levels can be counted.
        ("held", "u1", _RING),  # How many levels, from the highest, each bar held.
    ],
    align=True,
)
Rolling: TypeAlias = Record


@kernel
def record(rolling: Rolling, held: int, pit: float, levels: int, window: int) -> None:
    """Add a bar that breached every level but the `held` highest."""
    rolling.held[rolling.scored % _RING] = held
    rolling.surprises[rolling.scored % _RING] = int(-math.log(max(pit, 1e-7)) * STEPS_A_NAT)
    _count(rolling, rolling.scored, levels, window)
    rolling.scored += 1


@kernel
def recount(rolling: Rolling, tails: NDArray[np.float64], window: int) -> None:
    """Count the latest bars afresh, for other levels or another window."""
    counts = rolling.counts
    counts.bars = 0
    for level in range(MOST_LEVELS):
        counts.breaches[level] = 0
        for cell in range(4):
            counts.transitions[level, cell // 2, cell % 2] = 0
    for number in range(max(rolling.scored - window, 0), rolling.scored):
        pit = math.exp(-(rolling.surprises[number % _RING] + 0.5) / STEPS_A_NAT)
        held = 0
        while held < len(tails) and pit >= tails[held]:
            held += 1
        rolling.held[number % _RING] = held
        _count(rolling, number, len(tails), window)


@kernel
def _count(rolling: Rolling, number: int, levels: int, window: int) -> None:
    counts = rolling.counts
    ring = rolling.held
    newest = ring[number % _RING]
    previous = ring[(number - 1) % _RING]
    leaving = ring[(number - window) % _RING]
    oldest = ring[(number - window + 1) % _RING]
    for level in range(levels):
        if counts.bars == window:
            counts.breaches[level] -= level >= leaving
            counts.transitions[level, int(level >= leaving), int(level >= oldest)] -= 1
        if counts.bars:
            counts.transitions[level, int(level >= previous), int(level >= newest)] += 1
        counts.breaches[level] += level >= newest
    counts.bars = min(counts.bars + 1, window)
