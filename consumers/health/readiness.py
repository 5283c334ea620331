"""`/readyz` as a metric, since Prometheus reads no other route."""

from collections.abc import Callable

from prometheus_client import CollectorRegistry, Gauge


def export_readiness(registry: CollectorRegistry, faults: Callable[[], list[str]]) -> None:
    ready = Gauge("tailwatch_ready", "1 while /readyz answers 200, else 0.", registry=registry)
    ready.set_function(lambda: not faults())
