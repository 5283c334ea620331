"""What a portfolio is fed."""

from typing import NamedTuple, TypeAlias

import numpy as np

from monitor.compiling import Records
from monitor.portfolios.definition import Change
from monitor.times import NO_TIME

MEMBER_BAR = np.dtype(
    [
        ("member", "<i8"),
        ("end", "<i8"),
        ("price", "<f8"),
        ("log_return", "<f8"),
        ("split", "<f8"),
        ("ticks", "<i8"),  # For a bar that is still open, the member's count of ticks; else CLOSED.
    ]
)
CLOSED = 0


class Bars(NamedTuple):
    """Each member's come in order, though members may be far apart and any bar may come again."""

    portfolio: str
    bars: Records
    arrived: int = NO_TIME
    """When the ticks behind them came."""
    dated_to: int = NO_TIME
    """The end of the last daily bar that was a date's row. Others cover the day up to it."""


class Timeout(NamedTuple):
    """Wait no longer for members: close the bars, and make the changes, up to these times."""

    portfolio: str
    bars_to: int
    changes_to: int


Input: TypeAlias = Bars | Change | Timeout
