"""The Kafka worker. The numbered steps are those of docs/guarantees.md."""

import logging
import time
from collections.abc import Callable, Iterable

import msgspec

from consumers.kafka.interface import Batch, Consumer, Producer
from consumers.live.partition import Partition
from consumers.live.timings import Timings
from consumers.topics import Topics
from consumers.wire.batches import decode_batch
from consumers.wire.rows import encode_rows
from consumers.wire.ticks import encode_ticks
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import SECOND
from state.lease import LeaseLost
from state.store import Store

log = logging.getLogger("tailwatch")

_POLL_SECONDS = 0.1


class Worker:
    def __init__(
        self,
        consumer: Consumer,
        producer: Producer,
        store: Store,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._consumer, self._producer, self._store = consumer, producer, store
        self._settings, self._timings, self._clock = settings, timings, clock
        self._topics = Topics.of(store.namespace)
        self._assigned: set[int] = set()
        self._owned: dict[int, Partition] = {}
        self._next_sweep = self._next_commit = clock()

    def run(
        self, stopping: Callable[[], bool], on_commit: Callable[[], None] | None = None
    ) -> None:
        """Blocks until `stopping()`, then checkpoints."""
        while not stopping():
            polled = self._consumer.poll(_POLL_SECONDS)
            self._release(polled.revoked)
            self._claim(polled.assigned)
            for batch in polled.batches:
                self._process(batch)
            now = self._clock()
            if now >= self._next_sweep:
                self._mark_quiet_bars(now)
                self._next_sweep = now + _POLL_SECONDS
            if now >= self._next_commit:
                # A lost lease is taken back only now that Kafka has had time to say it has moved.
                self._claim(self._assigned - self._owned.keys())
                self._commit(self._owned)
                if on_commit:
                    on_commit()
                self._next_commit = self._clock() + self._timings.checkpoint / SECOND
        self._commit(self._owned)

    def _process(self, batch: Batch) -> None:
        if (partition := self._owned.get(batch.partition)) is None:
            return  # Its lease is lost; these records are read again once it is taken back.
        # 1. Compute.
        ticks, rejections = decode_batch(batch, self._timings.max_ahead)
        output = partition.advance(ticks, batch.offsets[-1] + 1, len(rejections))
        # 2. Emit.
        send, encode = self._producer.send, msgspec.json.encode
        if output.alerts:
            send(self._topics.alerts, ((a.symbol.encode(), encode(a)) for a in output.alerts))
        if len(output.rows):
            forecasts = output.forecasts()
            keys = map(str.encode, forecasts["symbol"])
            send(self._topics.forecasts, zip(keys, encode_rows(forecasts), strict=True))
        if rejections:
            send(self._topics.rejected, ((None, encode(rejection)) for rejection in rejections))

    def _commit(self, numbers: Iterable[int]) -> None:
        # 3. Flush: nothing is checkpointed until Kafka holds its outputs.
        self._producer.flush()
        saved = {}
        for number in list(numbers):
            partition = self._owned[number]
            try:
                # 4. Checkpoint the state, the alert log and the offset as one.
                partition.checkpoint()
            except LeaseLost as reason:
                log.warning("partition %d: checkpoint refused: %s", number, reason)
                del self._owned[number]
            else:
                if partition.offset is not None:
                    saved[number] = partition.offset
        # 5. Tell Kafka, for lag tools only.
        if saved:
            self._consumer.commit(saved)

    def _mark_quiet_bars(self, now: float) -> None:
        """Time-outs go through the log, so that whoever reads it again closes the same bars."""
        for number, partition in self._owned.items():
            if markers := partition.quiet.markers(now):
                self._producer.send(self._topics.ticks, encode_ticks(Ticks.of(markers)), number)

    def _claim(self, numbers: Iterable[int]) -> None:
        for number in sorted(numbers):
            self._assigned.add(number)
            try:
                partition = Partition(
                    self._store.claim(number), self._settings, self._timings.grace, self._clock
                )
            except LeaseLost as reason:
                log.warning("partition %d: not loaded: %s", number, reason)
                continue
            self._owned[number] = partition
            self._consumer.start(number, partition.offset)
            where = (
                "the oldest record" if partition.offset is None else f"offset {partition.offset}"
            )
            log.info(
                "partition %d: %d series, from %s", number, len(partition.engine.symbols), where
            )

    def _release(self, numbers: Iterable[int]) -> None:
        if leaving := self._assigned.intersection(numbers):
            self._commit(leaving & self._owned.keys())
            self._assigned -= leaving
            self._owned = {n: owned for n, owned in self._owned.items() if n not in leaving}
            log.info("handed over partitions %s", ", ".join(map(str, sorted(leaving))))
