"""The Kafka worker. The numbered steps are those of docs/guarantees.md."""

import time
from collections.abc import Callable, Iterable, Sequence

import msgspec

from consumers import journal
from consumers.health.metrics import Health
from consumers.kafka.interface import Batch, Consumer, OffsetGone, Producer
from consumers.kafka.limits import POLL_RECORDS
from consumers.wire.forecasts import encode_days, encode_forecasts
from consumers.worker.assignment import Assignment, Loaded
from consumers.worker.checkpoint_schedule import CheckpointSchedule
from consumers.worker.outputs import Outputs
from consumers.worker.server_watch import ServerWatch
from consumers.worker.source import Source
from monitor.errors import Unreachable
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.times import SECOND
from state.lease import LeaseLost

_POLL_SECONDS = 0.1
_CHECK_SECONDS = 1.0


class Worker:
    """Markers have a producer of their own, so that no flush waits for one."""

    def __init__(
        self,
        consumer: Consumer,
        outputs: Outputs,
        markers: Producer,
        source: Source,
        load: Callable[[int], Loaded],
        timings: Timings,
        health: Health,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._consumer = consumer
        self._outputs = outputs
        self._source = source
        self._health = health
        self._clock = clock
        self._assignment = Assignment(consumer, source, load, health)
        self._loaded = self._assignment.loaded
        self._watch = ServerWatch(outputs, markers, source, self._assignment, health, clock)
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
                # What was done since the last checkpoint is done again when the server is back.
                self._watch.note_outage(outage)
                self._assignment.drop(list(self._loaded))
                self._outputs.set_apart()
                self._next_check = self._clock() + _CHECK_SECONDS
        self._assignment.pass_unreadable(but=self._outputs.held)
        self._commit(self._loaded)
        for number in sorted(self._loaded.keys() & self._outputs.held):
            message = f"partition {number}: not checkpointed, as Kafka has not taken its outputs"
            journal.warning("unsaved", message, partition=number)

    def _turn(self) -> None:
        polled = self._consumer.poll(_POLL_SECONDS)
        try:
            self._commit(self._loaded.keys() & polled.revoked)
        finally:
            self._assignment.reassign(polled.revoked, polled.assigned)
        self._watch.claim(polled.assigned)
        for batch in polled.batches:
            self._process(batch)
        for number in self._loaded.keys() - self._outputs.held:
            if result := self._loaded[number].resume():
                self._emit(number, result)
            self._forward(number, may_linger=True)
        if self._clock() >= self._next_sweep:
            self._watch.mark_silences()
            self._next_sweep = self._clock() + _POLL_SECONDS
        if self._clock() >= self._next_check:
            self._check()
            self._next_check = self._clock() + _CHECK_SECONDS
        is_behind = sum(len(batch.values) for batch in polled.batches) >= POLL_RECORDS
        self._commit(self._schedule.due(self._loaded, is_behind=is_behind))
        self._schedule.resume()

    def _check(self) -> None:
        self._health.in_group(self._source.group, self._consumer.is_member())
        released = self._loaded.keys() & self._outputs.release()
        self._assignment.rewind(released)
        self._commit(released)
        self._assignment.pass_unreadable(but=self._outputs.held)
        self._watch.check()

    def _process(self, batch: Batch) -> None:
        partition = self._loaded.get(batch.partition)
        if partition is None or batch.partition in self._outputs.held:
            return  # These records are read again later.
        # 1. Compute.
        result = partition.process(batch)
        # 2. Emit.
        if result:
            self._emit(batch.partition, result, batch.timestamps)
        self._forward(batch.partition, may_linger=True)

    def _emit(self, number: int, result: Result, timestamps: Sequence[int] = ()) -> None:
        send = self._outputs.producer(number).send
        encode = msgspec.json.encode
        topics = self._source.topics
        if result.alerts:
            send(topics.alerts, ((alert.symbol.encode(), encode(alert)) for alert in result.alerts))
        if len(result.rows):
            send(topics.forecasts, encode_forecasts(result))
        if len(result.finished_days):
            self._source.days.prepare()
            if self._source.days.is_usable:
                send(topics.days, encode_days(result))
        if rejected := self._loaded[number].rejected_records(result):
            send(topics.rejected, ((None, encode(record)) for record in rejected))
        self._health.processed(number, timestamps, len(rejected), result)

    def _forward(self, number: int, *, may_linger: bool = False) -> None:
        if records := self._loaded[number].for_portfolios(may_linger=may_linger):
            bars = self._source.bars
            bars.open()
            self._outputs.producer(number).send(self._source.topics.bars, records, bars.partition)

    def _commit(self, numbers: Iterable[int]) -> None:
        if not (due := [number for number in numbers if number not in self._outputs.held]):
            return
        for number in due:
            self._forward(number)
        saved = {}
        # 3. Flush: nothing is checkpointed until Kafka holds its outputs.
        for number in self._outputs.flush(due):
            partition = self._loaded[number]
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
