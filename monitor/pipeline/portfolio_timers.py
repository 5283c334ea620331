"""When a portfolio waits no longer for members that have not reported a bar."""

import collections
from collections.abc import Callable

import numpy as np

from monitor.engine.engine import Engine
from monitor.pipeline.idle_timers import day_due_at
from monitor.portfolios.inputs import Timeout
from monitor.portfolios.series import ONLY_SERIES
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import MINUTE, NO_TIME, SECOND

_BACKFILL_BARS = 10
"""A member that is so many bars ahead of the clock's pace is being backfilled."""
BACKFILL_WAIT = 10 * SECOND
"""Added to `wait` after that, since the next member's history may be on its way."""
_LONGEST_HOLD = 3 * BACKFILL_WAIT
"""Of a live bar. A feed that comes in bursts looks like a backfill without end."""


class _Timer:
    def __init__(self, tracker: PortfolioTracker, lateness: int, now: int) -> None:
        self._tracker = tracker
        self._lateness = lateness
        self._waits: collections.deque[tuple[int, Timeout]] = collections.deque()
        self._wanted: Timeout | None = None
        self._received = np.zeros_like(tracker.alignment.received)
        self._surplus = np.zeros(len(self._received))
        self._counted_to = now
        self._held_until = NO_TIME
        self._began_at = now if tracker.ledger.arrived == NO_TIME else NO_TIME

    def note(self, now: int) -> None:
        tracker = self._tracker
        closed_to = tracker.alignment.closed_to
        bar = tracker.series.settings.bar
        self._watch_for_backfill(now)
        changes = [change.time for change in tracker.ledger.changes if change.time <= now]
        while self._waits and self._waits[0][1].bars_to <= closed_to and not changes:
            self._waits.popleft()
        # One member's clock that runs ahead must not make all the others late.
        newest = min(tracker.alignment.newest_closed(), now // bar * bar)
        newest = max(newest, self._ended_day(now))
        wanted = Timeout(tracker.portfolio.name, newest, max(changes, default=NO_TIME))
        is_noted = wanted == self._wanted and (self._waits or not changes)
        if (newest > closed_to or changes) and not is_noted:
            self._wanted = wanted
            self._waits.append((now + tracker.portfolio.wait, wanted))

    def _ended_day(self, now: int) -> int:
        """The end of the running day, once its members' silence has lasted until then."""
        tracker = self._tracker
        end = tracker.series.day_over_at
        if not NO_TIME < end <= now:
            return NO_TIME
        since = np.array([max(tracker.ledger.arrived, self._began_at)], float)
        due = day_due_at(tracker.series, ONLY_SERIES, since, self._lateness)[0]
        return end if due <= now else NO_TIME

    def is_due(self, moment: float) -> bool:
        if not self._waits or moment < self._waits[0][0]:
            return False
        return self._held_until <= moment or any(
            due + _LONGEST_HOLD <= moment and timeout.bars_to > due - self._lateness
            for due, timeout in self._waits
        )

    def take_due(self, moment: float) -> Timeout | None:
        latest = None
        if self.is_due(moment):
            while self._waits and self._waits[0][0] <= moment:
                latest = self._waits.popleft()[1]
        return latest

    def _watch_for_backfill(self, now: int) -> None:
        received = self._tracker.alignment.received
        expected = (now - self._counted_to) / self._tracker.series.settings.bar
        self._surplus = np.maximum(self._surplus + received - self._received - expected, 0)
        self._received = received.copy()
        self._counted_to = now
        if self._surplus.max() > _BACKFILL_BARS:
            self._held_until = now + self._tracker.portfolio.wait + BACKFILL_WAIT
            self._surplus[:] = 0


class PortfolioTimers:
    def __init__(self, trackers: PortfolioTrackers, lateness: int) -> None:
        self._lateness = lateness
        self._trackers = trackers
        self._timers: dict[str, _Timer] = {}

    def wait_anew(self) -> None:
        self._timers.clear()

    def timeouts(self, now: int, read_up_to: Callable[[], float] | None = None) -> list[Timeout]:
        """Call it often. `read_up_to` gives a time by which every tick that had come has reached
        the portfolios: a member whose worker is behind is not silent."""
        for name, tracker in self._trackers.open.items():
            if name not in self._timers:
                self._timers[name] = _Timer(tracker, self._lateness, now)
            self._timers[name].note(now)
        due = [timer for timer in self._timers.values() if timer.is_due(now)]
        moment = min(read_up_to(), now) if due and read_up_to else now
        return [timeout for timer in due if (timeout := timer.take_due(moment))]


def catching_up(
    tracker: PortfolioTracker, engine: Engine, waits_for_backfill: bool
) -> Timeout | None:
    """The time-out that is due by the members' own time."""
    portfolio = tracker.portfolio
    alignment = tracker.alignment
    if not len(alignment.waiting):
        return None
    latest = alignment.latest()
    leader = portfolio.members[int(latest["end"].argmax())]
    if leader not in engine:
        return None
    newest = int(engine.bars["time"][engine.slot_of(leader)])
    patience = max(portfolio.wait, min(MINUTE, _BACKFILL_BARS * engine.settings.bar))
    through = min(newest - patience - 1, alignment.newest_closed())
    if waits_for_backfill:
        is_awaited = alignment.has_come_in_turns | (latest["end"] == NO_TIME)
        through = min(through, alignment.complete_to(is_awaited & tracker.is_held))
    return Timeout(portfolio.name, through, through) if through > alignment.closed_to else None
