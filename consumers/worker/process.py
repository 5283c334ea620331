"""A worker process: one loop for the ticks and, where there are portfolios, one for their bars."""

import functools
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import TYPE_CHECKING

from consumers import journal
from consumers.health.metrics import Health
from consumers.health.reporting import watching_fleet
from consumers.kafka.inspection import Inspector
from consumers.kafka.interface import Client, Consumer
from consumers.sources.destinations import IntoTopic
from consumers.sources.metrics import SourceMetrics
from consumers.sources.running import RunningSources
from consumers.sources.topics.hold import SourceHold
from consumers.worker.assignment import Loaded
from consumers.worker.bars_topic import BarsTopic
from consumers.worker.former_partitions import FormerPartitions, IdlePartition
from consumers.worker.garbage import collect_seldom
from consumers.worker.loop import Worker
from consumers.worker.outputs import Outputs
from consumers.worker.portfolios_processor import PortfoliosProcessor
from consumers.worker.processors import PartitionProcessor
from consumers.worker.renumbered import Renumbered
from consumers.worker.source import BarsSource, Source
from consumers.worker.tick_progress import TickProgress
from monitor.errors import Unreachable
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from state.portfolios.importing import has_imported_definitions
from state.store import Store

if TYPE_CHECKING:
    from consumers.sources.topics.source import TopicSource

_WAIT_SECONDS = 0.1


@dataclass
class WorkerProcess:
    store: Store
    settings: EngineSettings
    timings: Timings
    health: Health
    accept_gap: bool
    zone: tzinfo | None = None
    sources: Mapping[str, "TopicSource"] = field(default_factory=dict)
    inspect: Callable[[], Inspector] | None = None

    def run(
        self,
        cluster: Client,
        connect: Callable[[], Client],
        partitions: int,
        stopping: Callable[[], bool],
    ) -> None:
        """Blocks until `stopping()`, or until a loop or a source fails, which stops the others."""
        source = Source(cluster, self.store, self.settings, self.accept_gap, self.inspect)
        has_failed = threading.Event()
        collect_seldom()
        if not _all_exist(cluster, source.topic, *source.topics.outputs):
            source.topics.ensure(cluster, partitions)
        count = source.partitions()
        source.verify()
        if self.settings.portfolios or has_imported_definitions(self.store):
            source.bars.open()
        with ExitStack() as stack:
            stack.enter_context(watching_fleet(self.store))  # There may be no `serve` to do it.
            of_ticks = self._of_ticks(cluster, source, stack)
            if source.bars.partition is not None:
                self.health.in_group(source.topics.bars, False)
            metrics = SourceMetrics(self.health.registry)
            into_ticks = functools.partial(
                IntoTopic, metrics=metrics, connect=connect, topic=source.topic
            )
            copying = stack.enter_context(RunningSources(self.sources, into_ticks))
            journal.info("started", f"reading {source.topic}", topic=source.topic)

            def is_over() -> bool:
                return stopping() or has_failed.is_set() or copying.has_failed()

            def work(run: Callable[[Callable[[], bool]], None]) -> None:
                try:
                    run(is_over)
                except BaseException:
                    has_failed.set()
                    raise

            with ThreadPoolExecutor(1) as pool:
                serve = functools.partial(self._serve_portfolios, source.bars, connect, count)
                of_portfolios = pool.submit(work, serve)
                work(of_ticks.run)
            of_portfolios.result()
            copying.check()

    def _serve_portfolios(
        self,
        bars: BarsTopic,
        connect: Callable[[], Client],
        first: int,
        stopping: Callable[[], bool],
    ) -> None:
        """From when the loop for the ticks finds that there are any."""
        while not stopping():
            if bars.partition is not None:
                with ExitStack() as stack:
                    worker = None
                    with suppress(Unreachable):  # The other loop reports it.
                        cluster = stack.enter_context(closing(connect()))  # It serves one thread.
                        worker = self._of_portfolios(cluster, first, stack)
                    if worker:
                        worker.run(stopping)
                        return
            time.sleep(_WAIT_SECONDS)

    def _of_ticks(self, cluster: Client, source: Source, stack: ExitStack) -> Worker:
        load = functools.partial(
            PartitionProcessor,
            self.store,
            settings=self.settings,
            timings=self.timings,
            zone=self.zone,
            is_held=self._hold(),
            editions={(name, one.edition) for name, one in self.sources.items()},
            bars=source.bars,
        )
        return self._worker(cluster, source, load, stack)

    def _of_portfolios(self, cluster: Client, first: int, stack: ExitStack) -> Worker:
        store = self.store
        settings = self.settings
        timings = self.timings
        clock = time.time
        source = BarsSource(cluster, store, settings, self.accept_gap, first, self.inspect)
        source.verify()
        ticks = Source(cluster, store, settings, False)
        progress = TickProgress(ticks, store, first, clock)
        hold = self._hold()

        def ends(numbers: list[int]) -> dict[int, int]:
            states = {}
            with suppress(Unreachable):
                states = (ticks if numbers[0] < first else source).states(numbers)
            return {
                n: one.readable_end for n, one in states.items() if one.readable_end is not None
            }

        def load(number: int) -> Loaded:
            if number - first != source.bars.partition:
                return IdlePartition(store, number)
            former = FormerPartitions(cluster, store, source, number)
            return PortfoliosProcessor(
                store, number, settings, timings, progress.read_up_to, ends, clock, hold, former
            )

        return self._worker(cluster, source, load, stack)

    def _hold(self) -> SourceHold:
        return SourceHold(self.store, [name for name, s in self.sources.items() if s.holds_bars])

    def _worker(
        self,
        cluster: Client,
        source: Source,
        load: Callable[[int], Loaded],
        stack: ExitStack,
    ) -> Worker:
        source.days.prepare()
        outputs = stack.enter_context(closing(Outputs(cluster.producer)))
        markers = stack.enter_context(closing(cluster.producer()))
        member = stack.enter_context(closing(cluster.consumer(source.topic, source.group)))
        consumer: Consumer = Renumbered(member, source.first) if source.first else member
        self.health.in_group(source.group, False)
        return Worker(consumer, outputs, markers, source, load, self.timings, self.health)


def _all_exist(cluster: Client, *topics: str) -> bool:
    """Creating topics waits for every leader, but one partition's trouble must not stop a start."""
    with suppress(Unreachable):  # Without a controller, a missing topic looks like this.
        return all(map(cluster.describe, topics))
    return False
