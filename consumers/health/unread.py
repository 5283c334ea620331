"""The fleet condition that some partition is read by nobody."""

import itertools
import math
import time
from collections.abc import Callable, Sequence

from consumers.health.fleet_watch import Firing, Resolved
from state import workers
from state.connection import explained
from state.setup import Setup
from state.store import Store

PATIENCE_SECONDS = 30
"""Longer than a takeover or a restart."""
START_UP_SECONDS = 300
"""The patience while a worker is starting, since it may have to compile its model."""
_LISTED = 20


class UnreadPartitions:
    """A partition is read when a new report says so. Only our own clock times the reports."""

    cause = "unread"

    def __init__(self, store: Store, clock: Callable[[], float] = time.monotonic) -> None:
        self._store = store
        self._clock = clock
        self._checked_at = -math.inf
        self._reports: dict[str, workers.Report] = {}
        self._reported_at: dict[str, float] = {}
        self._starting_at: dict[str, float] = {}
        self._read_at: dict[int, float] = {}
        self._listed_at: dict[int, float] = {}

    def check(self) -> Firing | Resolved | None:
        setup = self._store.setup()
        reports = workers.reports(self._store)
        now = self._clock()
        if now - self._checked_at > workers.SILENT_SECONDS:
            # We were away, or Redis was. That is no silence of the workers.
            self._reports = reports
            self._listed_at = {}
        self._checked_at = now
        # Until a worker has registered the partitions, number 0 stands for them all.
        numbers = setup.numbers if setup and setup.numbers else range(1)
        self._listed_at = {number: self._listed_at.get(number, now) for number in numbers}
        living = self._take(reports, now)
        if overdue := [number for number in numbers if self._is_overdue(number, now)]:
            return self._firing(overdue, setup, living)
        oldest = min(self._read_at.get(number, -math.inf) for number in numbers)
        if now - oldest <= workers.SILENT_SECONDS:
            return Resolved("Every partition is being read again")
        return None

    def _take(self, reports: dict[str, workers.Report], now: float) -> dict[str, workers.Report]:
        """Gives the reports of the workers that are alive."""
        for name, report in reports.items():
            if name not in self._reports or report.time != self._reports[name].time:
                self._reported_at[name] = now
                self._read_at |= dict.fromkeys(report.partitions_read(), now)
                if workers.STARTING in report.faults:
                    self._starting_at[name] = now
        self._reports = reports
        self._reported_at = {
            name: at
            for name, at in self._reported_at.items()
            if name in reports and now - at <= workers.SILENT_SECONDS
        }
        self._starting_at = {n: at for n, at in self._starting_at.items() if n in self._reported_at}
        return {name: reports[name] for name in self._reported_at}

    def _is_overdue(self, number: int, now: float) -> bool:
        unread_for = now - max(self._read_at.get(number, -math.inf), self._listed_at[number])
        is_starting = any(now - at < PATIENCE_SECONDS for at in self._starting_at.values())
        return unread_for >= (START_UP_SECONDS if is_starting else PATIENCE_SECONDS)

    def _firing(
        self, numbers: Sequence[int], setup: Setup | None, living: dict[str, workers.Report]
    ) -> Firing:
        reason = workers.why_unread(numbers, setup, living)
        if not (setup and setup.numbers):
            return Firing(f"Nothing is monitored in namespace {self._store.namespace}: {reason}")
        client = self._store.client
        keys = [self._store.keys(number).status for number in numbers]
        with explained(client):
            count = sum(client.hlen(key) for key in keys)
            statuses = (status for key in keys for status in client.hscan_iter(key))
            symbols = sorted(name.decode() for name, _ in itertools.islice(statuses, _LISTED))
        listed = ", ".join(map(str, numbers[:_LISTED])) + ", ..." * (len(numbers) > _LISTED)
        message = (
            f"Nobody reads partition{'s' * (len(numbers) > 1)} {listed} of namespace "
            f"{self._store.namespace} ({count:,} series unwatched): {reason}"
        )
        return Firing(message, count, symbols)
