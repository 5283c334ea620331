"""What sources count."""

from typing import NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge


class Counts(NamedTuple):
    ticks: Counter
    skipped: Counter
    rejected: Counter
    is_troubled: Gauge
    lag: Gauge


class SourceMetrics:
    def __init__(self, registry: CollectorRegistry | None = None) -> None:
        def counter(name: str, meaning: str) -> Counter:
            return Counter(f"tailwatch_source_{name}", meaning, ["source"], registry=registry)

        def gauge(name: str, meaning: str) -> Gauge:
            return Gauge(f"tailwatch_source_{name}", meaning, ["source"], registry=registry)

        self._all = Counts(
            counter("ticks", "Ticks or fills read from a source."),
            counter("skipped", "Heartbeats, tombstones and messages that were filtered out."),
            counter("rejected", "Messages, or parts of one, that could not be decoded."),
            gauge("troubled", "1 while a source is not being read."),
            gauge("lag_seconds", "How long the oldest unread record of its topics has waited."),
        )

    def of(self, source: str) -> Counts:
        return Counts._make(metric.labels(source) for metric in self._all)
