"""The fleet condition that some partition is not being read, with one alert for each cause."""

import itertools
import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence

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
_ENDED = {
    "open_transaction": "No open transaction holds up a partition any more",
    "no_leader": "No partition is held up for want of a leader any more",
    "too_few_replicas": "No partition is held up for want of in-sync replicas any more",
    "no_coordinator": "The workers have joined their group",
    "lagging": "The workers have caught up",
}


class UnreadPartitions:
    """A partition is read when a new report says so. Only our own clock times the reports."""

    def __init__(self, store: Store, clock: Callable[[], float] = time.monotonic) -> None:
        self._store = store
        self._clock = clock
        self._checked_at = -math.inf
        self._reports: dict[str, workers.Report] = {}
        self._reported_at: dict[str, float] = {}
        self._starting_at: dict[str, float] = {}
        self._read_at: dict[int, float] = {}
        self._listed_at: dict[int, float] = {}
        self._named_at: dict[int, float] = {}

    def check(self) -> dict[str, Firing | Resolved]:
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
        lately = now - workers.SILENT_SECONDS
        unread = [n for n in numbers if self._read_at.get(n, -math.inf) < lately]
        named = workers.named_faults(unread, living)
        self._named_at |= dict.fromkeys(named, now)
        by_cause: dict[str, list[int]] = {}
        for number in unread:
            cause = named[number].cause if number in named else "unread"
            by_cause.setdefault(cause, []).append(number)
        firing = {
            cause: self._firing(cause, some, setup, living)
            for cause, some in by_cause.items()
            if any(self._is_overdue(number, now, number in named) for number in some)
        }
        return {**_resolutions(unread, named, firing.keys()), **firing}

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

    def _is_overdue(self, number: int, now: float, is_named: bool) -> bool:
        since = max(self._read_at.get(number, -math.inf), self._listed_at[number])
        if is_named:
            return now - since >= PATIENCE_SECONDS
        # When a named fault ends, the worker needs a moment to read again.
        unread_for = now - max(since, self._named_at.get(number, -math.inf))
        is_starting = any(now - at < PATIENCE_SECONDS for at in self._starting_at.values())
        return unread_for >= (START_UP_SECONDS if is_starting else PATIENCE_SECONDS)

    def _firing(
        self,
        cause: str,
        numbers: Sequence[int],
        setup: Setup | None,
        living: dict[str, workers.Report],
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
        where = f"partition{'s' * (len(numbers) > 1)} {listed} of namespace {self._store.namespace}"
        if cause == "lagging":
            return Firing(f"Reading lags on {where} ({count:,} series): {reason}", count, symbols)
        message = f"Nobody reads {where} ({count:,} series unwatched): {reason}"
        return Firing(message, count, symbols)


def _resolutions(
    unread: Sequence[int], named: Mapping[int, workers.Fault], firing: Collection[str]
) -> dict[str, Resolved]:
    if not unread:
        everything = Resolved("Every partition is being read again")
        return {"unread": everything} | {cause: Resolved(_ENDED[cause]) for cause in _ENDED}
    if len(named) < len(unread):
        return {}  # A partition that nobody explains may still have any of the faults.
    causes: set[str] = {fault.cause for fault in named.values()}
    ended = {cause: Resolved(message) for cause, message in _ENDED.items() if cause not in causes}
    if causes.issubset(firing):
        ended["unread"] = Resolved("Other alerts now give the cause for every unread partition")
    return ended
