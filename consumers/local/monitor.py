"""A single partition, fed directly instead of from Kafka."""

import threading
import time
from collections.abc import Callable, Sequence
from datetime import tzinfo

import numpy as np
from msgspec import UNSET
from msgspec.structs import replace

from consumers.health.metrics import Health
from consumers.stored_pipeline import StoredPipeline
from consumers.wire.batches import decode_events
from consumers.wire.copies import Copies, Mark
from monitor.alerts.alert import Alert
from monitor.errors import TailwatchError
from monitor.pipeline.events import Event, Pause, PositionChange, Rejection
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Fill
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MILLISECOND, SECOND
from state.lease import LeaseLost
from state.setup import Setup
from state.store import Store

_LONGEST_HOLD = 10 * SECOND
"""Of the timers, by input that never stops coming and is no backfill."""
_STALLED_AFTER = 2 * SECOND


class LocalMonitor:
    """Safe to feed from several threads. Someone must call `sweep` several times a second."""

    def __init__(
        self,
        store: Store,
        settings: EngineSettings,
        timings: Timings,
        zone: tzinfo | None = None,
        clock: Callable[[], float] = time.time,
        exchange: str | None = None,
    ) -> None:
        self._timings = timings
        self._zone = zone
        self._clock = clock
        store.register(replace(Setup.of("run", 1, settings), exchange=exchange or UNSET))
        self._stored = StoredPipeline(store, 0, settings, timings, self._now())
        self._stored.claim_portfolios()
        self.health = Health(timings.stall_after / SECOND)
        self.health.assigned(0)
        self.health.loaded(0, True)
        self.health.verified()
        self._checkpointed_at = 0
        self._swept_at = self._held_since = self._now()
        self._lock = threading.RLock()
        self._unseen: list[Alert] = []
        self._shows_history = True
        self._refusal: TailwatchError | None = None

    def take_records(self, records: Sequence[bytes]) -> tuple[int, list[Rejection]]:
        """Returns how many ticks were late, and the records that could not be used."""
        with self._lock:
            arrived = np.full(len(records), self._now())
            events = decode_events(records, arrived, self._zone)
            result = self.process(events, len(records))
            return result.late, result.rejections

    def take_ticks(self, ticks: Ticks) -> list[Rejection]:
        """Of a source. Returns those that could not be used."""
        with self._lock:
            return self.process([ticks.arriving(self._now())], len(ticks)).rejections

    def take_copies(self, copies: Copies) -> list[Rejection]:
        """Likewise. One that it has had before changes nothing."""
        with self._lock:
            new = self._stored.copies.new_of(copies)
            return self.process([new.ticks(self._now())], len(new)).rejections if len(new) else []

    def take_fills(self, fills: Sequence[Fill], marks: Sequence[Mark]) -> list[Rejection]:
        """Likewise."""
        with self._lock:
            changes = [
                PositionChange(fill, self._now(), place)
                for place, (fill, (log, position)) in enumerate(zip(fills, marks, strict=True))
                if not log or self._stored.copies.is_new(log, position)
            ]
            return self.process(changes, len(changes)).rejections

    def take_rejection(self, rejection: Rejection, log: str, position: int) -> None:
        """`log` is empty for a stream that has no offsets."""
        with self._lock:
            if not log or self._stored.copies.is_new_rejection(log, position):
                self.process([rejection], 1)

    def go_live(self) -> None:
        """All that happened before now is history, however recent. Its alerts are only logged."""
        with self._lock:
            self._shows_history = False
            self._stored.pipeline.liveness.live_from = self._now()

    def wait_anew(self) -> None:
        """A source is behind, so the silence until now is not the market's."""
        with self._lock:
            self._stored.pipeline.wait_anew(self._now())

    def process(self, events: Sequence[Event], records: int = 0) -> Result:
        """Blocks on the store if a checkpoint is due."""
        with self._lock:
            if self._refusal:
                raise self._refusal
            stamps = [self._now() // MILLISECOND] * records
            result = self._stored.process(events, (self._stored.offset or 0) + records)
            self.health.processed(0, stamps, len(result.rejections), result)
            if self._shows_history:
                self._unseen += result.alerts
            else:
                marked = zip(result.alerts, result.is_history, strict=True)
                self._unseen += [alert for alert, is_old in marked if not is_old] + result.repeats
            self._checkpoint_if_due()
            return result

    def sweep(self, is_input_waiting: Callable[[], bool] = lambda: False) -> None:
        """Act on silence, unless ticks are waiting to be read: then the silence is our own."""
        with self._lock:
            pipeline = self._stored.pipeline
            is_behind = self._is_behind(is_input_waiting())
            due = pipeline.quality.reviews_due if is_behind else pipeline.timers_due
            self.process(due(self._now()))
            self.health.lagging(0, 0)
            self.health.verified()

    def take_alerts(self) -> list[Alert]:
        """Those raised since the last call."""
        with self._lock:
            alerts = self._unseen
            self._unseen = []
        return alerts

    def pause(self) -> None:
        """The input has ended. A bar that it ended in stays open for the next run."""
        self.process([Pause(self._now())])

    def checkpoint(self) -> None:
        """Blocks until the store holds all that was fed. Once it has failed, it always fails."""
        with self._lock:
            if self._refusal is None:
                try:
                    self._stored.checkpoint(self._now())
                except LeaseLost as reason:
                    self._refusal = TailwatchError(f"the state can no longer be saved: {reason}")
                except TailwatchError as error:
                    self._refusal = error
            if self._refusal:
                raise self._refusal
            self.health.checkpointed(0, *self._stored.counts())
            self._checkpointed_at = self._now()

    def close(self) -> None:
        """Checkpoint, and take nothing more."""
        with self._lock:
            self.checkpoint()
            self._refusal = TailwatchError("the monitor has stopped")

    def _is_behind(self, is_input_waiting: bool) -> bool:
        now = self._now()
        has_stalled = now - self._swept_at > _STALLED_AFTER
        if not is_input_waiting or has_stalled or self._has_taken_old_ticks():
            self._held_since = now
        self._swept_at = now
        return is_input_waiting and now - self._held_since < _LONGEST_HOLD

    def _has_taken_old_ticks(self) -> bool:
        bars = self._stored.pipeline.engine.bars
        is_new = bars["arrived"] >= self._swept_at
        return bool((abs(bars["arrived"] - bars["time"])[is_new] > _LONGEST_HOLD).any())

    def _checkpoint_if_due(self) -> None:
        # The clock may have been set back.
        if abs(self._now() - self._checkpointed_at) >= self._timings.checkpoint:
            self.checkpoint()

    def _now(self) -> int:
        return int(self._clock() * SECOND)
