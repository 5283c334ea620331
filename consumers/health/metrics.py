"""A worker's metrics and readiness. The worker writes them; another thread may read them."""

import collections
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from monitor.engine.output import Output
from state.workers import STARTING, Fault, PartitionReport, Report

_LATENCY_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)
JOIN_SECONDS = 20
"""Longer than a join that has to wait for a dead member's session to run out."""


@dataclass
class _Progress:
    checkpointed_at: float
    moved_at: float
    """When it last read a record, or had none to read."""
    is_loaded: bool = False
    lag: int = 0
    series: int = 0
    lag_seconds: float = 0
    fault: Fault | None = None
    obstacle: Fault | None = None
    """What keeps the waiting records from being read. It is a fault only if it lasts."""
    too_slow: Fault | None = None


class Health:
    def __init__(self, stall_seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.stall_seconds = stall_seconds
        self._clock = clock
        self._progress: dict[int, _Progress] = {}
        self._joining_since: dict[str, float] = {}
        self._verified_at = clock()
        self.outage: str | None = STARTING
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"tailwatch_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str) -> Gauge:
            return Gauge(f"tailwatch_{name}", meaning, ["partition"], registry=registry)

        self._records = counter("records", "Records read from the ticks topic.")
        self._forecasts = counter("forecasts", "Bars closed.")
        self._alerts = counter("alerts", "Alerts emitted.", "kind")
        self._rejected = counter("rejected", "Records that could not be used.")
        self._late = counter("late", "Ticks whose bar had closed.")
        self.refusals = counter("checkpoints_refused", "Leases lost to another owner or by Redis.")
        self._lag = gauge("lag_records", "Records not yet read.")
        self._lag_seconds = gauge("lag_seconds", "How long the oldest unread record has waited.")
        self._age = gauge("checkpoint_age_seconds", "Time since Redis last held all that was read.")
        self._series = gauge("series", "Series monitored.")
        self._failed = gauge("failed_refits", "Tail refits that failed, over all series' lives.")
        self._latency = Histogram(
            "tailwatch_latency_seconds",
            "From a batch's oldest record entering Kafka to its outputs being sent.",
            buckets=_LATENCY_BUCKETS,
            registry=registry,
        )

    def assigned(self, number: int) -> None:
        progress = self._progress.setdefault(number, _Progress(self._clock(), self._clock()))
        self._age.labels(number).set_function(lambda: self._clock() - progress.checkpointed_at)

    def revoked(self, number: int) -> None:
        del self._progress[number]
        for gauge in (self._lag, self._lag_seconds, self._age, self._series, self._failed):
            gauge.remove(number)

    def loaded(self, number: int, is_loaded: bool) -> None:
        self._progress[number].is_loaded = is_loaded

    def processed(
        self, number: int, timestamps: Sequence[int], rejected: int, output: Output
    ) -> None:
        self._progress[number].moved_at = self._clock()
        self._records.inc(len(timestamps))
        self._forecasts.inc(len(output.rows))
        self._rejected.inc(rejected)
        self._late.inc(output.late)
        for kind, count in collections.Counter([alert.kind for alert in output.alerts]).items():
            self._alerts.labels(kind).inc(count)
        if timestamps and timestamps[0] > 0:
            self._latency.observe(max(time.time() - timestamps[0] / 1000, 0))

    def checkpointed(self, number: int, series: int, failed_refits: int) -> None:
        self._progress[number].checkpointed_at = self._clock()
        self._progress[number].series = series
        self._series.labels(number).set(series)
        self._failed.labels(number).set(failed_refits)

    def lagging(
        self,
        number: int,
        lag: int,
        seconds: float = 0,
        obstacle: Fault | None = None,
        too_slow: Fault | None = None,
    ) -> None:
        progress = self._progress[number]
        progress.lag = lag
        progress.lag_seconds = seconds
        progress.obstacle = obstacle
        progress.too_slow = too_slow
        self._lag.labels(number).set(lag)
        self._lag_seconds.labels(number).set(seconds)
        if not lag:
            self.moved(number)

    def moved(self, number: int) -> None:
        self._progress[number].moved_at = self._clock()

    def troubled(self, number: int, fault: Fault | None) -> None:
        """None ends the fault. The time that it took counts towards no stall."""
        if self._progress[number].fault and not fault:
            self.moved(number)
        self._progress[number].fault = fault

    def in_group(self, group: str, is_member: bool) -> None:
        if is_member:
            self._joining_since.pop(group, None)
        else:
            self._joining_since.setdefault(group, self._clock())

    def verified(self) -> None:
        self._verified_at = self._clock()
        if self.outage:
            for progress in self._progress.copy().values():
                progress.moved_at = self._verified_at
        self.outage = None

    def report(self) -> Report:
        now = self._clock()
        partitions = [
            PartitionReport(
                number,
                one.lag,
                one.series,
                round(now - one.checkpointed_at, 1),
                round(one.lag_seconds, 1),
                self._fault_of(number, one),
            )
            for number, one in sorted(self._progress.copy().items())
        ]
        joining = {_not_joined(group): since for group, since in self._joining_since.copy().items()}
        faults = [self.outage] if self.outage else []
        if now - self._verified_at > self.stall_seconds:
            faults.append("the worker has not heard from both servers lately")
        faults += [fault.message for fault in joining]
        faults += [one.fault.message for one in partitions if one.fault]
        overdue = (fault for fault, since in joining.items() if now - since >= JOIN_SECONDS)
        group_fault = None if self.outage else next(overdue, None)
        return Report(time.time(), list(dict.fromkeys(faults)), partitions, group_fault)

    def faults(self) -> list[str]:
        """Why the worker is not ready."""
        return self.report().faults

    def _fault_of(self, number: int, progress: _Progress) -> Fault | None:
        outage = self.outage  # While it lasts, nothing else is known to hold.
        if not outage and (fault := progress.fault):
            return fault
        if not progress.is_loaded:
            return Fault("unread", f"partition {number} is not loaded")
        if outage:
            return Fault("unread", outage)
        if self._clock() - progress.moved_at > self.stall_seconds:
            stalled = Fault("unread", f"partition {number} has stalled with records waiting")
            return progress.obstacle or stalled
        return progress.too_slow


def _not_joined(group: str) -> Fault:
    return Fault(
        "no_coordinator",
        f"the worker is waiting for Kafka's group coordinator to let it join group {group}. If this"
        " lasts, check that topic __consumer_offsets has leaders, and that there are as many"
        " brokers as offsets.topic.replication.factor",
    )
