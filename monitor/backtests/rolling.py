"""Counts of breaches over the latest forecasts, kept up to date one bar at a time."""

import numpy as np

from monitor.compiling import Record, kernel
from monitor.settings import LONGEST_WINDOW, MOST_LEVELS

COUNTS = np.dtype(
    [
        ("bars", "<i2"),
        ("breaches", "<i2", MOST_LEVELS),
        ("transitions", "<i2", (MOST_LEVELS, 2, 2)),
    ]
)

ROLLING = np.dtype(
    [
        ("scored", "<i8"),
        ("counts", COUNTS),
        ("held", "u1", LONGEST_WINDOW),  # A ring: how many levels, from the highest, each bar held.
    ],
    align=True,
)


@kernel
def record(rolling: Record, held: int, levels: int, window: int) -> None:
    """Add a bar that breached every level but the `held` highest."""
    counts, ring, place = rolling.counts, rolling.held, rolling.scored % window
    leaving, next_oldest, previous = (
        ring[place],
        ring[(place + 1) % window],
        ring[place - 1 if place else window - 1],
    )
    for level in range(levels):
        if counts.bars == window:
            counts.breaches[level] -= level >= leaving
            counts.transitions[level, int(level >= leaving), int(level >= next_oldest)] -= 1
        if counts.bars:
            counts.transitions[level, int(level >= previous), int(level >= held)] += 1
        counts.breaches[level] += level >= held
    ring[place] = held
    counts.bars = min(counts.bars + 1, window)
    rolling.scored += 1
