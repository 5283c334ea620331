"""A series' limits and their alerts, as the kernel holds them. Arrays go by figure."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, Records
from monitor.limits.definition import FIGURES, Limit

CRITICAL, WARNING = 0, 1
"""The two alerts that each limit can raise."""

_EACH = len(FIGURES)
_BOTH = (len(FIGURES), 2)

RULES = np.dtype(
    [
        ("amount", "<f8", _EACH),  # 0 where there is no limit.
        ("warning", "<f8", _EACH),
        ("level", "<f8", _EACH),  # 0 for a loss.
        ("place", "<i8", _EACH),  # Of that level.
    ]
)
"""Worked out from the settings, and never stored."""

Rules: TypeAlias = Record

LIMIT_ALERTS = np.dtype(
    [
        ("origin", "<i8", _BOTH),
        ("passed", "<f8", _BOTH),  # The limit when the threshold was last passed; 0 if not firing.
        ("amount", "<f8", _EACH),  # The limit and its level as they were last judged, since the
        ("level", "<f8", _EACH),  # settings may no longer have them.
        ("size", "<f8", _EACH),  # The figure as it was last judged; 0 if it is not known.
        ("alerted_size", "<f8", _EACH),  # And at its last critical alert.
        ("last_origin", "<i8"),
        ("calm_bars", "i1", _BOTH),
        ("has_fired", "?"),
    ],
    align=True,
)
"""All zeros for a new series."""

LimitAlerts: TypeAlias = Record


def rules_of(each: Sequence[Sequence[Limit]], levels: Sequence[float]) -> Records:
    """A row for each set of limits."""
    table: Records = np.zeros(len(each), RULES)
    for rules, limits in zip(table, each, strict=True):
        for limit in limits:
            figure = FIGURES.index(limit.figure)
            rules["amount"][figure] = limit.amount
            rules["warning"][figure] = limit.warning
            rules["level"][figure] = limit.level_among(levels) or 0.0
            rules["place"][figure] = limit.place_among(levels)
    return table
