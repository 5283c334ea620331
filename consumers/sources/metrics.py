"""What sources count."""

from typing import NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge


class Counts(NamedTuple):
    ticks: Counter
    skipped: Counter
    rejected: Counter
    is_troubled: Gauge


class SourceMetrics:
    def __init__(self, registry: CollectorRegistry | None = None) -> None:
        def counter(name: str, meaning: str) -> Counter:
            return Counter(f"tailwatch_source_{name}", meaning, ["source"], registry=registry)

        self._metrics = (
            counter("ticks", "Ticks read from a source."),
            counter("skipped", "Heartbeats, tombstones and messages that were filtered out."),
            counter("rejected", "Messages, or parts of one, that could not be decoded."),
        )
        self._is_troubled = Gauge(
            "tailwatch_source_troubled",
            "1 while a source is not being read.",
            ["source"],
            registry=registry,
        )

    def of(self, source: str) -> Counts:
        ticks, skipped, rejected = (metric.labels(source) for metric in self._metrics)
        return Counts(ticks, skipped, rejected, self._is_troubled.labels(source))
