"""What a pipeline takes. Ticks, actions and the markers of single series travel as `Ticks`."""

from typing import NamedTuple, TypeAlias

from monitor.pipeline.rejections import Cause as Cause
from monitor.pipeline.rejections import Rejection as Rejection
from monitor.portfolios.definition import Instruction
from monitor.portfolios.inputs import Input, Timeout
from monitor.ticks import Ticks
from monitor.times import NO_TIME


class PositionChange(NamedTuple):
    """A change of holdings, a fill or a definition."""

    change: Instruction
    arrived: int = NO_TIME
    place: int = 0


class Review(NamedTuple):
    """A timer: judge how each feed has done since the last one."""

    time: int
    has_neighbours: bool = False
    """Other partitions have series too, so this one sees only a part of the feed."""


class MemberTrouble(NamedTuple):
    """Why a member of a portfolio is not watched; None when it is again."""

    portfolio: str
    member: str
    cause: str | None


class SourceReport(NamedTuple):
    """Why a source is not being read; None when it is."""

    source: str
    trouble: str | None
    time: int


class CatchUp(NamedTuple):
    """For a driver with no timers: the ticks so far were in the order of time, so a portfolio need
    not wait for a member that the others have left behind."""

    waits_for_backfill: bool = False
    """But it goes on waiting for held members whose history may be still to come."""
    filled_at: int = NO_TIME
    """The time of a fill just made. If that is in the ticks' latest bar or the next, it counts."""


class Pause(NamedTuple):
    """The input ends here, and a later run carries on: close only the bars that are complete."""

    now: int = NO_TIME


class End(NamedTuple):
    """The input ends for good: close every bar."""


Timer: TypeAlias = Ticks | Timeout | Review
Event: TypeAlias = (
    Timer
    | Rejection
    | PositionChange
    | Input
    | MemberTrouble
    | SourceReport
    | CatchUp
    | Pause
    | End
)
Forwarded: TypeAlias = Input | PositionChange | MemberTrouble
"""From a member's pipeline to that of the portfolios."""
