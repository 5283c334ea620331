"""How long a partition's records wait to be read, and whether the worker is losing ground.

It goes by the worker's clock alone: a record's timestamp may be from a producer whose clock is off.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

_STALLS_BEHIND = 4
_HEALTHY_PACE = 2
"""Records read for each that arrives. At this pace a backlog takes as long to clear as to form."""
_RESOLUTION = 0.01
"""Of the wait, so that a long one needs few samples."""


class _Sample(NamedTuple):
    at: float
    position: int
    end: int


class Backlog:
    def __init__(self, stall_seconds: float) -> None:
        self._stall_seconds = stall_seconds
        self.limit_seconds = _STALLS_BEHIND * stall_seconds
        self._unread: deque[_Sample] = deque()
        """The ends of the log that have not been reached, and when they were seen."""
        self._paced_from: _Sample | None = None
        self.seconds = 0.0
        """At least so long has the oldest unread record waited."""
        self.is_lagging = False
        """From falling too far behind a live feed, until it has nearly caught up."""

    def note(self, now: float, position: int, end: int, is_live: Callable[[], bool]) -> None:
        sample = _Sample(now, position, end)
        unread = self._unread
        while unread and unread[0].end <= position:
            unread.popleft()
        self.seconds = now - unread[0].at if unread else 0.0
        if position < end and (not unread or now - unread[-1].at >= _RESOLUTION * self.seconds):
            unread.append(sample)
        if self.seconds <= self._stall_seconds:
            self.is_lagging = False
        earlier = self._paced_from = self._paced_from or sample
        if now - earlier.at >= self._stall_seconds:
            self._paced_from = sample
            is_slow = 0 < position - earlier.position < _HEALTHY_PACE * (end - earlier.end)
            self.is_lagging |= is_slow and self.seconds > self.limit_seconds and is_live()

    def interrupt(self) -> None:
        """Something else has kept the worker from reading, so its pace is measured anew."""
        self._paced_from = None
