"""What a worker does with a partition: records become events, and timers become records."""

import time
from collections.abc import Callable, Collection, Sequence
from datetime import tzinfo

from msgspec.structs import replace

from consumers import journal
from consumers.kafka.interface import Batch
from consumers.stored_pipeline import StoredPipeline
from consumers.wire.batches import RejectedRecord, arrivals_of, decode_events, rejected_record
from consumers.wire.copies import edition_in
from consumers.wire.portfolio_inputs import decode_input, encode_inputs
from consumers.wire.reviews import decode_review, encode_review
from consumers.wire.source_records import SourceRecords
from consumers.wire.ticks import encode_ticks
from monitor.errors import InputError
from monitor.pipeline.events import Event, Forwarded, PositionChange, Rejection, Review
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Change
from monitor.portfolios.inputs import Timeout
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MINUTE, SECOND
from state.store import Store

KafkaRecords = Sequence[tuple[bytes, bytes]]
"""Keys and values."""


class PartitionProcessor:
    """Of the ticks topic. Creating one claims it. After any method has failed, claim it anew."""

    _FORWARDS = True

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
    ) -> None:
        """`is_held` says whether a source has stalled, so that the silence is not the market's.

        `editions` are those of this worker's sources, each after its source's name.
        """
        self._editions = editions
        self._may_warn = journal.Occasionally()
        self._is_held = is_held
        self._zone = zone
        self._clock = clock
        self._portfolios = settings.portfolios_by_name
        self.stored = StoredPipeline(
            store, number, settings, timings, self._now(), forwards=self._FORWARDS
        )
        self._sources = SourceRecords(self.stored.copies, 0)

    def process(self, batch: Batch) -> Result:
        return self.stored.process(self._events_in(batch), batch.offsets[-1] + 1)

    def rejected_record(self, batch: Batch, rejection: Rejection) -> RejectedRecord:
        """Of the batch that was processed last."""
        return rejected_record(batch, rejection, self._sources)

    def for_portfolios(self, inputs: Sequence[Forwarded]) -> KafkaRecords:
        return encode_inputs(inputs, self._portfolios)

    def open_bars(self) -> KafkaRecords:
        """For the portfolios, before each checkpoint."""
        return self.for_portfolios(self.stored.pipeline.open_bars())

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
                    records += self.for_portfolios([timer])
        return records

    def wait_anew(self) -> None:
        """The markers were not sent, and the silence may have been Kafka's."""
        self.stored.pipeline.wait_anew(self._now())

    def is_live(self) -> bool:
        """Whether any of the ticks that it read last were not history."""
        pipeline = self.stored.pipeline
        arrived = pipeline.engine.bars["arrived"]
        latest = pipeline.engine.bars[arrived >= int(arrived.max(initial=0)) - MINUTE]
        return not pipeline.liveness.is_history(latest["time"], latest["arrived"]).all()

    def checkpoint(self) -> None:
        self.stored.checkpoint(self._now())

    def _events_in(self, batch: Batch) -> list[Event]:
        self._sources = SourceRecords(self.stored.copies, len(batch.values), self._is_superseded)
        events = decode_events(batch.values, arrivals_of(batch), self._zone, self._sources)
        return [_with_source(e, batch) if isinstance(e, PositionChange) else e for e in events]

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

    def _read_up_to(self) -> float:
        return self._now()

    def _now(self) -> int:
        return int(self._clock() * SECOND)


class BarsProcessor(PartitionProcessor):
    """Of the bars topic, which holds the portfolios. `read_up_to` is that of `TickProgress`."""

    _FORWARDS = False

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        read_up_to: Callable[[], float],
        clock: Callable[[], float] = time.time,
        is_held: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__(store, number, settings, timings, clock=clock, is_held=is_held)
        self._ticks_read_up_to = read_up_to

    def is_live(self) -> bool:
        pipeline = self.stored.pipeline
        return not all(map(pipeline.liveness.is_portfolio_history, pipeline.trackers.open.values()))

    def _events_in(self, batch: Batch) -> list[Event]:
        events: list[Event] = []
        names = []
        for place, data in enumerate(batch.values):
            try:
                given = decode_review(data) or decode_input(data, self._portfolios)
            except InputError as error:
                events.append(Rejection(place, str(error)))
                continue
            events.append(PositionChange(given) if isinstance(given, Change) else given)
            if isinstance(given, Bars | Change | Timeout):
                names.append(given.portfolio)
        self.stored.claim_portfolios(names)
        return events

    def _read_up_to(self) -> float:
        return self._ticks_read_up_to() * SECOND


def _with_source(given: PositionChange, batch: Batch) -> PositionChange:
    source = batch.partition, batch.offsets[given.place]
    return given._replace(change=replace(given.change, source=source))
