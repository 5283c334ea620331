"""Live monitoring in one process: a single partition, fed directly instead of from Kafka."""

import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from consumers.health.metrics import Health
from consumers.live.book_waits import BookWaits
from consumers.live.partition import Partition
from consumers.live.timings import Timings
from consumers.wire.batches import Fault
from monitor.alerts.alert import Alert
from monitor.errors import TailwatchError
from monitor.portfolios.definition import Change
from monitor.portfolios.inputs import Input, Timeout
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import LATEST, MILLISECOND, SECOND
from state.lease import LeaseLost
from state.setup import Setup
from state.store import Store


class LocalMonitor:
    """Safe to feed from several threads. Someone must call `sweep` several times a second."""

    def __init__(
        self,
        store: Store,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        store.register(Setup.of("run", 1, settings))
        self._partition = Partition(store, 0, settings, timings, clock)
        self._partition.kept.admit(list(settings.portfolios_by_name))
        self._waits = BookWaits(self._partition.kept.trackers)
        self.health = Health(timings.stall_after / SECOND, clock)
        self.health.assigned(0)
        self.health.loaded(0, True)
        self.health.verified()
        self._timings, self._clock = timings, clock
        self._next_checkpoint = clock()
        self._lock = threading.RLock()
        self._unseen: list[Alert] = []
        self._refusal: TailwatchError | None = None

    def take_records(self, records: Sequence[bytes]) -> tuple[int, list[Fault]]:
        """Returns how many ticks were late, and the faults of records that could not be used."""
        latest = time.time_ns() // 1000 + self._timings.max_ahead
        with self._lock:
            runs, faults = self._partition.decode(records, np.full(len(records), latest))
            late = sum(self.feed(ticks, change=change) for ticks, change, _ in runs[:-1])
            return late + self.feed(runs[-1].ticks, len(faults)), faults

    def feed(self, ticks: Ticks, rejected: int = 0, change: Change | None = None) -> int:
        """Returns how many were late. Blocks on the store if a checkpoint is due."""
        with self._lock:
            if self._refusal:
                raise self._refusal
            partition, now = self._partition, time.time_ns() // 1000
            offset = (partition.checkpoints.offset or 0) + len(ticks) + rejected
            output = partition.advance(ticks, offset, rejected, now)
            if count := len(ticks) + rejected:
                self.health.processed(0, [now // MILLISECOND] * count, rejected, output)
            self._unseen += output.alerts
            bars = partition.router.closed_bars(output) + partition.router.open_bars()
            self._feed_books([*bars, change] if change else bars)
            self._checkpoint_if_due()
            return output.late

    def sweep(self, is_input_waiting: Callable[[], bool] = lambda: False) -> None:
        """Act on silence, unless ticks are waiting to be read: then the silence is our own."""
        with self._lock:
            if not is_input_waiting():
                if markers := self._partition.quiet.markers(self._clock()):
                    self.feed(Ticks.of(markers))
                self._feed_books(self._waits.timeouts(self._clock(), self._clock))
            self._checkpoint_if_due()
            self.health.lagging(0, 0)
            self.health.verified()

    def take_alerts(self) -> list[Alert]:
        """Those raised since the last call."""
        with self._lock:
            alerts, self._unseen = self._unseen, []
        return alerts

    def close_bars(self) -> None:
        with self._lock:
            self.feed(self._partition.engine.final_markers())
            self._feed_books(
                [Timeout(name, LATEST, LATEST) for name in self._partition.kept.trackers.names]
            )

    def checkpoint(self) -> None:
        """Blocks until the store holds all that was fed. Once it has failed, it always fails."""
        with self._lock:
            if self._refusal is None:
                try:
                    self._partition.checkpoint()
                except LeaseLost as reason:
                    self._refusal = TailwatchError(f"the state can no longer be saved: {reason}")
                except TailwatchError as error:
                    self._refusal = error
            if self._refusal:
                raise self._refusal
            self.health.checkpointed(0, *self._partition.counts())
            self._next_checkpoint = self._clock() + self._timings.checkpoint / SECOND

    def close(self) -> None:
        """Checkpoint, and take nothing more."""
        with self._lock:
            self.checkpoint()
            self._refusal = TailwatchError("the monitor has stopped")

    def _feed_books(self, inputs: Sequence[Input]) -> None:
        if inputs:
            output = self._partition.kept.advance(inputs)
            self._partition.checkpoints.log(output)
            self._unseen += output.alerts

    def _checkpoint_if_due(self) -> None:
        if self._clock() >= self._next_checkpoint:
            self.checkpoint()
