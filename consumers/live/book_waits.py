"""When a portfolio waits no longer for members that have not reported a bar."""

import collections
import time
from collections.abc import Callable

from monitor.engine.bars import NO_TIME
from monitor.portfolios.inputs import Timeout
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import SECOND

_NONE = int(NO_TIME)


class BookWaits:
    """Times are seconds on any clock that the caller keeps to."""

    def __init__(self, trackers: PortfolioTrackers) -> None:
        self._trackers = trackers
        self._waits: dict[str, collections.deque[tuple[float, Timeout]]] = {}
        self._noted: dict[str, Timeout] = {}

    def wait_anew(self) -> None:
        self._waits.clear()
        self._noted.clear()

    def timeouts(self, now: float, read_up_to: Callable[[], float]) -> list[Timeout]:
        """Call it often. `read_up_to` gives a time by which every tick that had come has reached
        the portfolios: a member whose worker is behind is not silent."""
        for name, tracker in self._trackers.open.items():
            self._note(name, tracker, now)
        due = {name: waits for name, waits in self._waits.items() if waits and waits[0][0] <= now}
        moment, timeouts = min(read_up_to(), now) if due else now, {}
        for name, waits in due.items():
            while waits and waits[0][0] <= moment:
                timeouts[name] = waits.popleft()[1]
        return list(timeouts.values())

    def _note(self, name: str, tracker: PortfolioTracker, now: float) -> None:
        closed_to, bar, clock = (
            tracker.alignment.closed_to,
            tracker.series.settings.bar,
            time.time_ns() // 1000,
        )
        changes = [change.time for change in tracker.ledger.changes if change.time <= clock]
        waits = self._waits.setdefault(name, collections.deque())
        while waits and waits[0][1].bars_to <= closed_to and not changes:
            waits.popleft()
        # One member's clock that runs ahead must not make all the others late.
        newest = min(tracker.alignment.newest_closed(), clock // bar * bar)
        wanted = Timeout(name, newest, max(changes, default=_NONE))
        is_noted = wanted == self._noted.get(name) and (waits or not changes)
        if (newest > closed_to or changes) and not is_noted:
            self._noted[name] = wanted
            waits.append((now + tracker.portfolio.wait / SECOND, wanted))
