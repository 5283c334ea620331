"""What the portfolios are fed."""

from typing import NamedTuple, TypeAlias

from monitor.engine.news import News
from monitor.engine.retelling import Retold
from monitor.times import NO_TIME

EVERY_PORTFOLIO = ""


class Timeout(NamedTuple):
    """Wait no longer for members: close the bars, make the changes and judge the ticks, up to
    these times."""

    portfolio: str
    bars_to: int
    changes_to: int
    moves_to: int = NO_TIME
    is_by_the_clock: bool = False
    """Ticks are then judged even while the bar before theirs still waits for a member."""


Input: TypeAlias = News | Retold | Timeout
