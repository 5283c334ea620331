"""What a worker does with the partitions of the bars topic. The last holds all the portfolios."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from consumers.kafka.interface import Batch
from consumers.wire.batches import RejectedRecord
from consumers.wire.news import joined_news
from consumers.wire.portfolio_inputs import Envelope, decode_envelope, input_in
from consumers.wire.reviews import decode_review
from consumers.wire.source_records import quoted
from consumers.worker.former_partitions import FormerPartitions
from consumers.worker.held_news import Held, HeldNews
from consumers.worker.processors import Processor
from monitor.engine.news import News
from monitor.errors import InputError
from monitor.pipeline.events import Event, PositionChange, Rejection
from monitor.pipeline.result import Result
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.times import SECOND
from state.store import Store


class PortfoliosProcessor(Processor):
    """`read_up_to` is that of `TickProgress`, and `ends` that of `HeldNews`."""

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        read_up_to: Callable[[], float],
        ends: Callable[[list[int]], Mapping[int, int]],
        clock: Callable[[], float] = time.time,
        is_held: Callable[[], bool] = lambda: False,
        former: FormerPartitions | None = None,
    ) -> None:
        super().__init__(store, number, settings, timings, clock, is_held, forwards=False)
        self._ticks_read_up_to = read_up_to
        setup = store.setup()
        count = setup.partitions if setup else 0
        self._held = HeldNews(count, ends, clock)
        self._originals: list[RejectedRecord | None] = []
        # An idle partition will not say again how far it has come. Its checkpoint does.
        self._saved_offsets = [store.offset(partition) or 0 for partition in range(count)]
        self._former = former
        self._former_changes = list(former.changes) if former else []
        self._saved_by = ends([number]).get(number, 0)

    def process(self, batch: Batch) -> Result:
        for offset, data in zip(batch.offsets, batch.values, strict=True):
            envelope = Envelope()
            event: Event | None
            try:
                if (event := decode_review(data)) is None:
                    envelope = decode_envelope(data)
                    event = input_in(envelope)
            except InputError as error:
                event = Rejection(0, str(error))
            if isinstance(event, Rejection | PositionChange) and not envelope.original:
                envelope.original = RejectedRecord("", batch.partition, offset, quoted(data))
            self._held.add(offset, envelope, event, len(data or b""))
        self.stored.offset = batch.offsets[-1] + 1
        return self._take(self._released())

    def resume(self) -> Result | None:
        released = self._released()
        return self._take(released) if released else None

    def rejected_records(self, result: Result) -> list[RejectedRecord]:
        found = ((self._originals[one.place], one.reason) for one in result.rejections)
        return [replace(original, reason=reason) for original, reason in found if original]

    def is_live(self) -> bool:
        pipeline = self.stored.pipeline
        return not all(map(pipeline.liveness.is_portfolio_history, pipeline.trackers.open.values()))

    def checkpoint(self) -> None:
        self.stored.checkpoint(self._now(), read_again_from=self._held.first_offset)
        if self._former and not self._former_changes:
            self._former.finish()

    def _released(self) -> list[Held]:
        if self._saved_offsets and (self.stored.offset or 0) >= self._saved_by:
            self._held.note_offsets(self._saved_offsets)
            self._saved_offsets = []
        changes, self._former_changes = self._former_changes, []
        first = [
            Held(-1, PositionChange(one.change), one.original) for one in changes if one.change
        ]
        return [*first, *filter(self._is_new, self._held.release())]

    def _is_new(self, held: Held) -> bool:
        """An instruction counts once, even one that was refused or whose portfolio is gone."""
        event = held.event
        if not (isinstance(event, PositionChange) and held.stamp > 0 and event.change.source):
            return True
        partition, offset = event.change.source
        return self.stored.copies.is_new(f"ticks {partition}", offset)

    def _take(self, released: Sequence[Held]) -> Result:
        self._originals = [held.original for held in released]
        events = (
            event._replace(place=place) if isinstance(event, PositionChange | Rejection) else event
            for place, event in enumerate(held.event for held in released)
        )
        return self.stored.process(list(_with_news_joined(events)), self.stored.offset)

    def _read_up_to(self) -> float:
        return self._ticks_read_up_to() * SECOND


def _with_news_joined(events: Iterable[Event]) -> Iterator[Event]:
    """Every portfolio looks at each piece of news, however small."""
    for is_news, some in itertools.groupby(events, lambda event: isinstance(event, News)):
        group = list(some)
        yield from [joined_news(group)] if is_news else group  # type: ignore[arg-type]
