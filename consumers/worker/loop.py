"""The Kafka worker. The numbered steps are those of docs/guarantees.md."""

import time
from collections.abc import Callable, Iterable

import msgspec

from consumers import journal
from consumers.health.metrics import Health
from consumers.kafka.interface import Batch, Consumer, OffsetGone, Producer
from consumers.kafka.limits import POLL_RECORDS
from consumers.wire.forecasts import encode_forecasts
from consumers.worker.assignment import Assignment
from consumers.worker.checkpoint_schedule import CheckpointSchedule
from consumers.worker.processors import PartitionProcessor
from consumers.worker.source import Source
from monitor.errors import Unreachable
from monitor.pipeline.timings import Timings
from monitor.times import SECOND
from state.lease import LeaseLost

_POLL_SECONDS = 0.1
_CHECK_SECONDS = 1.0
_SLOW_ANSWER_SECONDS = 1.0


class Worker:
    def __init__(
        self,
        consumer: Consumer,
        producer: Producer,
        source: Source,
        load: Callable[[int], PartitionProcessor],
        timings: Timings,
        health: Health,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._consumer = consumer
        self._producer = producer
        self._source = source
        self._health = health
        self._clock = clock
        self._assignment = Assignment(consumer, source, load, health)
        self._loaded = self._assignment.loaded
        self._next_sweep = self._next_check = clock()
        self._schedule = CheckpointSchedule(timings.checkpoint / SECOND, clock)

    def run(self, stopping: Callable[[], bool]) -> None:
        """Blocks until `stopping()`, then checkpoints. It waits out a server that is away."""
        while not stopping():
            try:
                self._turn()
            except OffsetGone as gone:
                self._assignment.drop([gone.partition])  # Claiming it again finds out why.
            except Unreachable as outage:
                self._wait_out(outage)
        self._commit(self._loaded)

    def _turn(self) -> None:
        polled = self._consumer.poll(_POLL_SECONDS)
        try:
            self._commit(self._loaded.keys() & polled.revoked)
        finally:
            self._assignment.reassign(polled.revoked, polled.assigned)
        self._assignment.claim(polled.assigned)
        for batch in polled.batches:
            self._process(batch)
        if self._clock() >= self._next_sweep:
            self._mark_silences()
            self._next_sweep = self._clock() + _POLL_SECONDS
        if self._clock() >= self._next_check:
            self._check_servers()
            self._next_check = self._clock() + _CHECK_SECONDS
        is_behind = sum(len(batch.values) for batch in polled.batches) >= POLL_RECORDS
        self._commit(self._schedule.due(self._loaded, is_behind=is_behind))
        self._schedule.resume()

    def _process(self, batch: Batch) -> None:
        if (partition := self._loaded.get(batch.partition)) is None:
            return  # These records are read again once it is loaded.
        # 1. Compute.
        result = partition.process(batch)
        # 2. Emit.
        send = self._producer.send
        encode = msgspec.json.encode
        topics = self._source.topics
        if result.alerts:
            send(topics.alerts, ((alert.symbol.encode(), encode(alert)) for alert in result.alerts))
        if len(result.rows):
            send(topics.forecasts, encode_forecasts(result))
        if result.forwarded:
            send(topics.bars, partition.for_portfolios(result.forwarded))
        if rejected := [partition.rejected_record(batch, one) for one in result.rejections]:
            send(topics.rejected, ((None, encode(record)) for record in rejected))
        self._health.processed(batch.partition, batch.timestamps, len(rejected), result)

    def _commit(self, numbers: Iterable[int]) -> None:
        if not (partitions := {number: self._loaded[number] for number in numbers}):
            return
        for partition in partitions.values():
            if open_bars := partition.open_bars():
                self._producer.send(self._source.topics.bars, open_bars)
        # 3. Flush: nothing is checkpointed until Kafka holds its outputs.
        self._producer.flush()
        saved = {}
        for number, partition in partitions.items():
            try:
                # 4. Checkpoint the state, the alert log and the offset as one.
                partition.checkpoint()
            except LeaseLost as reason:
                self._assignment.lose(number, reason)
                # Kafka gets time to say that it has moved, before the next check takes it back.
                self._next_check = self._clock() + _CHECK_SECONDS
                continue
            self._health.checkpointed(number, *partition.stored.counts())
            if partition.stored.offset is not None:
                saved[number] = partition.stored.offset
        # 5. Tell Kafka, for lag tools only.
        if saved:
            self._consumer.commit(saved)

    def _mark_silences(self) -> None:
        """Time-outs go through the log, so that whoever reads it again acts on the same ones."""
        due = {number: one.markers() for number, one in self._loaded.items()}
        if any(due.values()) and self._kafka_answers_promptly():
            for number, markers in due.items():
                self._producer.send(self._source.topic, markers, number - self._source.first)

    def _kafka_answers_promptly(self) -> bool:
        """If not, the silence may have been Kafka's and not the market's: the waits begin anew."""
        asked = self._clock()
        for number, log in self._source.log_ranges(list(self._loaded)).items():
            self._health.lagging(
                number, log.stop - (self._loaded[number].stored.offset or log.start)
            )
        if self._clock() - asked < _SLOW_ANSWER_SECONDS:
            return True
        for partition in self._loaded.values():
            partition.wait_anew()
        return False

    def _check_servers(self) -> None:
        self._kafka_answers_promptly()
        self._source.verify()
        self._assignment.claim()
        if self._health.outage:
            journal.info("ready", "Kafka and Redis both answer")
        self._health.verified()

    def _wait_out(self, outage: Unreachable) -> None:
        """What was done since the last checkpoint is dropped, and done again when they are back."""
        if str(outage) != self._health.outage:
            journal.warning("outage", f"waiting: {outage}")
        self._health.outage = str(outage)
        self._assignment.drop(list(self._loaded))
        self._next_check = self._clock() + _CHECK_SECONDS
