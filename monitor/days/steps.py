"""What the loop over ticks hands on to the days and the limits, in the order that it happened.

Those passes are the same for every model, so they are compiled once.
"""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record
from monitor.settings import MOST_LEVELS

BAR_CLOSED = 0
"""A bar, or what was left of it after a `PART`."""
PART = 1
"""The part of an open bar that lies before a day's end."""
DAY_ENDED = 2
"""Its `row` is that of a bar that ended at the same time, if one did."""
MOVED = 3
"""A tick of a series that has limits."""
RESTATED = 4
"""The bar's forecast has been made anew: after a trade, or for other settings."""

MOST_PER_TICK = 5
NO_ROW = -1

STEP = np.dtype(
    [
        ("kind", "u1"),
        ("is_learned", "?"),  # The price was not halted, and there was a return.
        ("is_whole_day", "?"),
        ("is_suspect", "?"),
        ("is_undone", "?"),
        ("is_trade", "?"),  # Of a `RESTATED` step only.
        ("slot", "<i4"),
        ("row", "<i4"),
        ("events", "<i4"),  # How many had been written before it.
        ("date", "<i4"),
        ("sessions", "<i4"),  # The trading days since the last close.
        ("time", "<i8"),
        ("arrived", "<i8"),
        ("day_end", "<i8"),  # NO_TIME between a day's end and the next tick.
        ("price", "<f8"),
        ("log_return", "<f8"),
        ("variance", "<f8"),
        ("factor", "<f8"),  # Of the time of day,
        ("next_factor", "<f8"),  # and that of the next bar.
        # In the series' unit:
        ("gain", "<f8"),
        ("lowest_gain", "<f8"),  # At a candle's low.
        ("held_gain", "<f8"),  # Of the positions that were held at the last close.
        # The days fill these in for a series that has limits.
        ("day_return", "<f8"),
        ("lowest_day_return", "<f8"),
        ("day_var", "<f8", MOST_LEVELS),
        ("day_es", "<f8", MOST_LEVELS),
    ],
    align=True,
)

Step: TypeAlias = Record
