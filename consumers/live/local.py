"""Live monitoring in one process: a single partition, fed directly instead of from Kafka."""

import threading
import time
from collections.abc import Callable, Sequence

from consumers.live.partition import Partition
from consumers.live.timings import Timings
from monitor.alerts.alert import Alert
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import SECOND
from state.lease import LeaseLost
from state.setup import Setup
from state.store import Store


class LocalMonitor:
    """Safe to feed from several threads. Someone must call `keep_time` several times a second."""

    def __init__(
        self,
        store: Store,
        settings: EngineSettings,
        timings: Timings,
        on_alerts: Callable[[Sequence[Alert]], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        store.register(Setup.of("run", 1, settings))
        self._partition = Partition(store.claim(0), settings, timings.grace)
        self._timings, self._on_alerts, self._clock = timings, on_alerts, clock
        self._next_checkpoint = clock()
        self._lock = threading.RLock()
        self._failure: TailwatchError | None = None

    def latest_allowed(self) -> int:
        """A tick dated after this is too far ahead."""
        return time.time_ns() // 1000 + self._timings.max_ahead

    def feed(self, ticks: Ticks, rejected: int = 0) -> None:
        with self._lock:
            offset = (self._partition.offset or 0) + len(ticks) + rejected
            if alerts := self._partition.advance(ticks, offset, rejected).alerts:
                self._on_alerts(alerts)

    def close_bars(self) -> None:
        with self._lock:
            self.feed(self._partition.engine.final_markers())

    def keep_time(self) -> None:
        """Close quiet bars, and checkpoint if it is time to."""
        with self._lock:
            if markers := self._partition.quiet.markers(self._clock()):
                self.feed(Ticks.of(markers))
            if self._clock() >= self._next_checkpoint:
                self.checkpoint()

    def checkpoint(self) -> None:
        """Blocks until the store holds all that was fed. Once it has failed, it always fails."""
        with self._lock:
            if self._failure is None:
                try:
                    self._partition.checkpoint()
                except LeaseLost as reason:
                    self._failure = TailwatchError(f"the state can no longer be saved: {reason}")
                except TailwatchError as error:
                    self._failure = error
            if self._failure:
                raise self._failure
            self._next_checkpoint = self._clock() + self._timings.checkpoint / SECOND
