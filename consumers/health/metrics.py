"""A worker's metrics and readiness. The worker writes them; another thread may read them."""

import collections
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from monitor.engine.output import Output
from state.workers import STARTING, PartitionReport, Report

_LATENCY_BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


@dataclass
class _Progress:
    checkpointed_at: float
    moved_at: float
    """When it last read a record, or had none to read."""
    is_loaded: bool = False
    lag: int = 0
    series: int = 0


class Health:
    def __init__(self, stall_seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._stall_seconds = stall_seconds
        self._clock = clock
        self._progress: dict[int, _Progress] = {}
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
        for gauge in (self._lag, self._age, self._series, self._failed):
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

    def lagging(self, number: int, lag: int) -> None:
        self._progress[number].lag = lag
        self._lag.labels(number).set(lag)
        if lag <= 1:  # A transaction's closing marker has an offset, but is never read.
            self._progress[number].moved_at = self._clock()

    def verified(self) -> None:
        self._verified_at = self._clock()
        self.outage = None

    def report(self) -> Report:
        now = self._clock()
        partitions = [
            PartitionReport(number, one.lag, one.series, round(now - one.checkpointed_at, 1))
            for number, one in sorted(self._progress.copy().items())
        ]
        return Report(time.time(), self.faults(), partitions)

    def faults(self) -> list[str]:
        """Why the worker is not ready."""
        stalled_before = self._clock() - self._stall_seconds
        faults = [self.outage] if self.outage else []
        if self._verified_at < stalled_before:
            faults.append("the worker has not heard from both servers lately")
        for number, progress in sorted(self._progress.copy().items()):
            if not progress.is_loaded:
                faults.append(f"partition {number} is not loaded")
            elif progress.moved_at < stalled_before:
                faults.append(f"partition {number} has stalled with records waiting")
        return faults
