"""WebSocket sources into the ticks topic."""

import contextlib
import threading
from collections.abc import Callable, Mapping

from consumers import journal
from consumers.kafka.interface import Client
from consumers.sources.destinations import IntoTopic
from consumers.sources.interface import RunnableSource
from consumers.sources.metrics import SourceMetrics
from consumers.sources.running import RunningSources
from monitor.errors import TailwatchError

_CHECK_SECONDS = 0.1
_PROBE_SECONDS = 10


class _Bridged(IntoTopic):
    is_flushed = False

    def flush(self) -> None:
        super().flush()
        self.is_flushed = True


def bridge(
    sources: Mapping[str, RunnableSource],
    connect: Callable[[], Client],
    topic: str,
    wait_for_stop: Callable[[float], bool],
) -> None:
    """Blocks until it is stopped. While Kafka is away, ticks wait in the producer's queue."""
    metrics = SourceMetrics()
    destinations = {name: _Bridged(name, metrics, connect, topic) for name in sources}
    ended = threading.Event()
    threading.Thread(target=_probe, args=(connect, topic, ended), daemon=True).start()
    with RunningSources(sources, destinations.__getitem__) as running:
        while not (running.has_failed() or wait_for_stop(_CHECK_SECONDS)):
            pass
        ended.set()
    running.check()
    if not all(destination.is_flushed for destination in destinations.values()):
        raise TailwatchError(f"stopped before Kafka had taken the last ticks for {topic}")


def _probe(connect: Callable[[], Client], topic: str, ended: threading.Event) -> None:
    """A producer queues without a word, and no alert can travel while Kafka is away."""
    may_warn = journal.Occasionally()
    with contextlib.closing(connect()) as client:
        while not ended.wait(_PROBE_SECONDS):
            try:
                client.describe(topic)
            except TailwatchError as error:
                if may_warn():
                    journal.warning("kafka_away", f"ticks are waiting in memory: {error}")
