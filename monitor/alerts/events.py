"""Alerts as the compiled loop records them: figures only."""

import numpy as np

MOST_PER_TICK = 2

EVENT = np.dtype(
    [
        ("kind", "<i8"),
        ("slot", "<i8"),
        ("bar", "<i8"),
        ("time", "<i8"),
        ("level", "<i8"),  # An index into the levels.
        ("price", "<f8"),
        ("move", "<f8"),
        ("var", "<f8"),
        ("es", "<f8"),
        ("pit", "<f8"),
    ]
)
