"""The fixed-size records that the compiled loop reads and writes."""

import numpy as np

from monitor.backtests.rolling import COUNTS, ROLLING
from monitor.settings import MOST_LEVELS

FORECAST = np.dtype([("sigma", "<f8"), ("var", "<f8", MOST_LEVELS), ("es", "<f8", MOST_LEVELS)])
"""Levels run from the highest down. All NaN during warm-up."""

SETUP = np.dtype(
    [("interval", "<i8"), ("window", "<i8"), ("levels", "<i8"), ("tails", "<f8", MOST_LEVELS)]
)

CLOSED_BAR = np.dtype(
    [
        ("slot", "<i8"),
        ("time", "<i8"),
        ("price", "<f8"),
        ("move", "<f8"),
        ("pit", "<f8"),
        ("judged", FORECAST),
        ("next", FORECAST),
        ("counts", COUNTS),
    ],
    align=True,
)

WRITTEN = np.dtype([("bars", "<i8"), ("events", "<i8")])

# What of a series has changed since it was last saved.
BAR_CHANGED = 1
LEARNED_CHANGED = 2


def learned_layout(model_state: np.dtype[np.void]) -> np.dtype[np.void]:
    """The part of a series that changes only when a bar closes."""
    fields = [("bars", "<i8"), ("standing", FORECAST), ("rolling", ROLLING), ("model", model_state)]
    return np.dtype(fields, align=True)
