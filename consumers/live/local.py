"""Live monitoring in one process: a single partition, fed directly instead of from Kafka."""

import threading
import time
from collections.abc import Callable, Sequence

from consumers.live.health import Health
from consumers.live.partition import Partition
from consumers.live.timings import Timings
from consumers.wire.batches import Fault
from monitor.alerts.alert import Alert
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MILLISECOND, SECOND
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
            ticks, faults = self._partition.decode(records, [latest] * len(records))
            return self.feed(ticks, len(faults)), faults

    def feed(self, ticks: Ticks, rejected: int = 0) -> int:
        """Returns how many were late. Blocks on the store if a checkpoint is due."""
        with self._lock:
            if self._refusal:
                raise self._refusal
            offset = (self._partition.offset or 0) + len(ticks) + rejected
            now = time.time_ns() // 1000
            output = self._partition.advance(ticks, offset, rejected, now)
            if count := len(ticks) + rejected:
                self.health.processed(0, [now // MILLISECOND] * count, rejected, output)
            self._unseen += output.alerts
            self._checkpoint_if_due()
            return output.late

    def sweep(self, is_input_waiting: Callable[[], bool] = lambda: False) -> None:
        """Act on silence, unless ticks are waiting to be read: then the silence is our own."""
        with self._lock:
            if not is_input_waiting() and (markers := self._partition.quiet.markers(self._clock())):
                self.feed(Ticks.of(markers))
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
            engine = self._partition.engine
            self.health.checkpointed(0, len(engine.symbols), engine.failed_refits())
            self._next_checkpoint = self._clock() + self._timings.checkpoint / SECOND

    def close(self) -> None:
        """Checkpoint, and take nothing more."""
        with self._lock:
            self.checkpoint()
            self._refusal = TailwatchError("the monitor has stopped")

    def _checkpoint_if_due(self) -> None:
        if self._clock() >= self._next_checkpoint:
            self.checkpoint()
