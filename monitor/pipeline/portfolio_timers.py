"""When a portfolio waits no longer for members that have not reported a bar."""

import collections
from collections.abc import Callable

import numpy as np

from monitor.pipeline.events import CatchUp
from monitor.pipeline.idle_timers import day_due_at
from monitor.portfolios.bars.moves import moment_end, whole_moments_to
from monitor.portfolios.bars.series import ONLY_SERIES
from monitor.portfolios.inputs import EVERY_PORTFOLIO, Timeout
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import MILLISECOND, MINUTE, NO_TIME, SECOND, end_of_bar

_BACKFILL_BARS = 10
"""A member that is so many bars ahead of the clock's pace is being backfilled."""
BACKFILL_WAIT = 10 * SECOND
"""Added to `wait` after that, since the next member's history may be on its way."""
_LONGEST_HOLD = 3 * BACKFILL_WAIT
"""Of a live bar. A feed that comes in bursts looks like a backfill without end."""
_MOVES_WAIT = 250 * MILLISECOND
"""For the other members' ticks of the same moment, before a tick is judged alone, or a fill
counts while no bar before it is open."""


class _Timer:
    def __init__(self, tracker: PortfolioTracker, lateness: int, now: int) -> None:
        self.tracker = tracker
        self._lateness = lateness
        self._waits: collections.deque[tuple[int, Timeout]] = collections.deque()
        self._wanted: Timeout | None = None
        self._received = np.zeros(0, np.int64)
        self._surplus = np.zeros(0)
        self._members: tuple[str, ...] | None = None
        self._counted_to = now
        self._held_until = NO_TIME
        self._began_at = now if tracker.ledger.arrived == NO_TIME else NO_TIME

    def note(self, now: int) -> None:
        tracker = self.tracker
        closed_to = tracker.alignment.closed_to
        bar = tracker.series.settings.bar
        self._watch_for_backfill(now)
        changes_to = tracker.ledger.due_by(now)
        changes = changes_to != NO_TIME
        while self._waits and self._waits[0][1].bars_to <= closed_to and not changes:
            self._waits.popleft()
        # One member's clock that runs ahead must not make all the others late.
        newest = min(tracker.alignment.newest_closed(), now // bar * bar)
        newest = max(newest, self._ended_day(now))
        wanted = Timeout(tracker.portfolio.name, newest, changes_to)
        is_noted = wanted == self._wanted and (self._waits or not changes)
        if (newest > closed_to or changes) and not is_noted:
            self._wanted = wanted
            is_only_entry = newest <= closed_to and tracker.alignment.next_end() >= changes_to
            wait = tracker.portfolio.wait
            self._waits.append((now + (min(wait, _MOVES_WAIT) if is_only_entry else wait), wanted))

    def _ended_day(self, now: int) -> int:
        """The end of the running day, once its members' silence has lasted until then."""
        tracker = self.tracker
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
        alignment = self.tracker.alignment
        received = alignment.received
        if self._members != alignment.symbols:
            is_first = self._members is None and not self.tracker.ledger.bars
            self._members = alignment.symbols
            self._received = received * (not is_first)
            self._surplus = np.zeros(len(received))
        expected = (now - self._counted_to) / self.tracker.series.settings.bar
        self._surplus = np.maximum(self._surplus + received - self._received - expected, 0)
        self._received = received.copy()
        self._counted_to = now
        if self._surplus[alignment.is_watched].max(initial=0) > _BACKFILL_BARS:
            self._held_until = now + self.tracker.portfolio.wait + BACKFILL_WAIT
            self._surplus[:] = 0


class PortfolioTimers:
    def __init__(self, trackers: PortfolioTrackers, lateness: int) -> None:
        self._lateness = lateness
        self._trackers = trackers
        self._timers: dict[str, _Timer] = {}
        self._judged_to = self._asked_at = NO_TIME
        self._moves: tuple[int, int] | None = None
        """When the ticks that wait are due, and the time of the latest."""

    def wait_anew(self) -> None:
        self._timers.clear()

    def timeouts(self, now: int, read_up_to: Callable[[], float] | None = None) -> list[Timeout]:
        """Call it often. `read_up_to` gives a time by which every tick that had come has reached
        the portfolios: a member whose worker is behind is not silent."""
        for name, tracker in self._trackers.open.items():
            if name not in self._timers or self._timers[name].tracker is not tracker:
                self._timers[name] = _Timer(tracker, self._lateness, now)
            self._timers[name].note(now)
        for name in self._timers.keys() - self._trackers.open.keys():
            del self._timers[name]
        due = [timer for timer in self._timers.values() if timer.is_due(now)]
        moment = min(read_up_to(), now) if due and read_up_to else now
        timeouts = [timeout for timer in due if (timeout := timer.take_due(moment))]
        return timeouts + self._for_moves(now)

    def _for_moves(self, now: int) -> list[Timeout]:
        """Live ticks do not wait for a member whose worker is behind."""
        timeouts = []
        if self._moves and self._moves[0] <= now:
            timeouts.append(
                Timeout(EVERY_PORTFOLIO, NO_TIME, NO_TIME, moment_end(self._moves[1]), True)
            )
            self._judged_to = self._moves[1]
            self._moves = None
        waiting = (tracker.moves.waiting for tracker in self._trackers.open.values())
        newest = max((int(moves["time"][-1]) for moves in waiting if len(moves)), default=NO_TIME)
        is_new = newest != self._judged_to or now >= self._asked_at + SECOND
        if not self._moves and newest >= now - self._lateness and is_new:
            self._moves = now + _MOVES_WAIT, newest
            self._asked_at = now
        return timeouts


def catching_up(tracker: PortfolioTracker, given: CatchUp) -> Timeout | None:
    """The time-out that is due by the members' own time."""
    portfolio = tracker.portfolio
    alignment = tracker.alignment
    is_waiting = alignment.newest_closed() > alignment.closed_to
    if not (is_waiting or tracker.ledger.waiting or len(tracker.moves.waiting)):
        return None
    times = alignment.logs.instruments["latest"]["time"][alignment.slots]
    newest = int(times.max(initial=NO_TIME))
    if newest == NO_TIME:
        return None
    bar = tracker.series.settings.bar
    begin = end_of_bar(given.filled_at, bar) - bar
    if given.filled_at != NO_TIME:
        is_due = tracker.ledger.trades and begin <= alignment.latest_ends().max()
        return Timeout(portfolio.name, begin, given.filled_at) if is_due else None
    waits_for_backfill = given.waits_for_backfill
    patience = max(portfolio.wait, min(MINUTE, _BACKFILL_BARS * bar))
    through = min(newest - patience - 1, alignment.newest_closed())
    if waits_for_backfill:
        # Once it trades, a symbol that has had no tick may well be one that never has.
        is_awaited = alignment.has_come_in_turns | (
            (times == NO_TIME) & (not tracker.ledger.is_due)
        )
        through = min(
            through, alignment.complete_to(is_awaited & tracker.positions.exposed_members())
        )
    # A program's caller is told at once, unless the loss may be that of one leg of a hedge.
    moves_to = whole_moments_to(newest - patience - 1)
    if waits_for_backfill:
        moves_to = min(moves_to, through) if is_awaited.any() else moves_to
        if len(tracker.moves.waiting) and not tracker.is_hedged():
            moves_to = newest
        elif (heard_to := alignment.heard_to(alignment.is_watched)) != NO_TIME:
            moves_to = max(moves_to, moment_end(min(heard_to, newest)))
    return Timeout(portfolio.name, through, through, moves_to)
