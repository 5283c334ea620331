"""What a worker does with a partition: records become events, and timers become records."""

import abc
import time
from collections.abc import Callable, Collection, Sequence
from datetime import tzinfo

from msgspec.structs import replace

from consumers import journal
from consumers.kafka.interface import Batch
from consumers.stored_pipeline import StoredPipeline
from consumers.wire.batches import RejectedRecord, arrivals_of, decode_events, rejected_record
from consumers.wire.copies import edition_in
from consumers.wire.portfolio_inputs import encode_envelope, envelopes_of
from consumers.wire.reviews import encode_review
from consumers.wire.source_records import SourceRecords
from consumers.wire.ticks import encode_ticks
from consumers.worker.bars_topic import BarsTopic
from consumers.worker.forwarder import Forwarder
from monitor.pipeline.events import Cause, Event, PositionChange, Rejection, Review
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Definition, Fill
from monitor.portfolios.inputs import Timeout
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MINUTE, SECOND
from state.store import Store

KafkaRecords = Sequence[tuple[bytes, bytes]]
"""Keys and values."""


class Processor(abc.ABC):
    """Creating one claims its partition. After any method has failed, claim it anew.

    `is_held` says whether a source has stalled, so that the silence is not the market's.
    """

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float],
        is_held: Callable[[], bool],
        *,
        forwards: bool,
    ) -> None:
        self._is_held = is_held
        self._clock = clock
        self.stored = StoredPipeline(
            store, number, settings, timings, self._now(), forwards=forwards
        )

    @abc.abstractmethod
    def process(self, batch: Batch) -> Result: ...

    @abc.abstractmethod
    def resume(self) -> Result | None:
        """Do what has become due without a new record. Call it often."""

    @abc.abstractmethod
    def rejected_records(self, result: Result) -> list[RejectedRecord]:
        """Of the latest result."""

    @abc.abstractmethod
    def is_live(self) -> bool:
        """Whether any of the ticks that it read last were not history."""

    def for_portfolios(self, *, may_linger: bool = False) -> KafkaRecords:
        """Each record once. Send them all before a checkpoint."""
        return []

    def markers(self) -> KafkaRecords:
        """The timers that are due, to be written into this partition."""
        if self._is_held():
            self.wait_anew()
        records: list[tuple[bytes, bytes]] = []
        for timer in self.stored.pipeline.timers_due(self._now(), self._read_up_to):
            match timer:
                case Ticks():
                    records += encode_ticks(timer)
                case Review():
                    review = timer._replace(has_neighbours=self.stored.has_neighbours())
                    records.append(encode_review(review))
                case Timeout():
                    records += map(encode_envelope, envelopes_of(timer))
        return records

    def wait_anew(self) -> None:
        """The markers were not sent, and the silence may have been Kafka's."""
        self.stored.pipeline.wait_anew(self._now())

    def checkpoint(self) -> None:
        self.stored.checkpoint(self._now())

    def _read_up_to(self) -> float:
        return self._now()

    def _now(self) -> int:
        return int(self._clock() * SECOND)


class PartitionProcessor(Processor):
    """Of the ticks topic. `editions` are those of this worker's sources, each after its name."""

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        zone: tzinfo | None = None,
        clock: Callable[[], float] = time.time,
        is_held: Callable[[], bool] = lambda: False,
        editions: Collection[tuple[str, str]] = (),
        bars: BarsTopic | None = None,
    ) -> None:
        super().__init__(store, number, settings, timings, clock, is_held, forwards=True)
        self._editions = editions
        self._may_warn = journal.Occasionally()
        self._zone = zone
        self._bars = bars
        self._has_portfolios = bool(settings.portfolios)
        self._forwarder = Forwarder(number, clock)
        self._batch = Batch(number, (), (), ())
        self._sources = SourceRecords(self.stored.copies, 0)

    def process(self, batch: Batch) -> Result:
        self._batch = batch
        self._sources = SourceRecords(self.stored.copies, len(batch.values), self._is_superseded)
        arrivals = arrivals_of(batch)
        events = [
            self._instruction(event) if isinstance(event, PositionChange) else event
            for event in decode_events(batch.values, arrivals, self._zone, self._sources)
        ]
        self._begin_forwarding()
        result = self.stored.process(events, batch.offsets[-1] + 1)
        self._forwarder.add(result.forwarded, int(arrivals[-1]), self._original_of)
        return result

    def resume(self) -> Result | None:
        if not self._begin_forwarding():
            return None
        result = self.stored.process([], self.stored.offset)
        self._forwarder.add(result.forwarded)
        return result

    def rejected_records(self, result: Result) -> list[RejectedRecord]:
        return [rejected_record(self._batch, one, self._sources) for one in result.rejections]

    def for_portfolios(self, *, may_linger: bool = False) -> KafkaRecords:
        if not self.stored.pipeline.engine.tells_news:
            return []
        return self._forwarder.take(self.stored.offset, may_linger=may_linger)

    def is_live(self) -> bool:
        pipeline = self.stored.pipeline
        arrived = pipeline.engine.bars["arrived"]
        latest = pipeline.engine.bars[arrived >= int(arrived.max(initial=0)) - MINUTE]
        return not pipeline.liveness.is_history(latest["time"], latest["arrived"]).all()

    def _begin_forwarding(self) -> bool:
        """Gives whether it begins now."""
        pipeline = self.stored.pipeline
        is_wanted = self._has_portfolios or (self._bars and self._bars.partition is not None)
        if pipeline.engine.tells_news or not is_wanted:
            return False
        pipeline.tell_news()
        return True

    def _instruction(self, given: PositionChange) -> Event:
        change = given.change
        if self._bars and (obstacle := _obstacle_to(given, self._bars)):
            cause: Cause = "fill" if isinstance(change, Fill) else "rejected"
            return Rejection(given.place, obstacle, change.portfolio, cause)
        self._has_portfolios = True
        source = self._batch.partition, self._batch.offsets[given.place]
        return given._replace(change=replace(change, source=source))

    def _original_of(self, given: PositionChange) -> RejectedRecord:
        return rejected_record(self._batch, Rejection(given.place, ""), self._sources)

    def _is_superseded(self, log: str, arrived: int) -> bool:
        """After a reset, what a wrong mapping copied must not be learned again."""
        if (
            not self._editions
            or arrived >= self.stored.started
            or edition_in(log) in self._editions
        ):
            return False
        if self._may_warn():
            source = edition_in(log)[0]
            message = f"leaving out the old copies of source {source}: its settings have changed"
            journal.warning("copies_superseded", message, source=source)
        return True


def _obstacle_to(given: PositionChange, bars: BarsTopic) -> str | None:
    """Only a new portfolio is reason to put the bars topic into use."""
    if isinstance(given.change, Definition) and given.change.defined:
        return bars.obstacle()
    bars.check()
    if bars.partition is None:
        return f"there is no portfolio {given.change.portfolio!r:.140}"
    return None
