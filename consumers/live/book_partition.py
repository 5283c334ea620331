"""One partition of the bars topic while it is ours."""

from collections.abc import Callable

from consumers.kafka.interface import Batch
from consumers.live.book_waits import BookWaits
from consumers.live.checkpoints import Checkpoints
from consumers.live.kept_books import KeptBooks
from consumers.live.timings import Timings
from consumers.wire.batches import Fault
from consumers.wire.portfolio_inputs import decode_input, encode_inputs
from consumers.worker.processors import Processed, Records
from monitor.errors import InputError
from monitor.settings import EngineSettings
from state.store import Store


class BookPartition:
    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float],
        read_up_to: Callable[[], float],
    ) -> None:
        self._portfolios, self._clock, self._read_up_to = (
            settings.portfolios_by_name,
            clock,
            read_up_to,
        )
        self.checkpoints = Checkpoints(store, number, settings.bar, timings)
        self._kept = KeptBooks(store, number, settings)
        saved = self.checkpoints.load()
        self._kept.restore(saved.series, saved.shapes)
        self._waits = BookWaits(self._kept.trackers)

    def process(self, batch: Batch) -> Processed:
        inputs, arrivals, faults = [], [], []
        for place, data in enumerate(batch.values):
            try:
                given, arrived = decode_input(data, self._portfolios)
            except InputError as error:
                faults.append(Fault(place, str(error)))
            else:
                inputs.append(given)
                arrivals.append(arrived)
        output, checkpoints = self._kept.advance(inputs), self.checkpoints
        checkpoints.arrived = min(filter(None, arrivals), default=checkpoints.arrived)
        checkpoints.log(output)
        checkpoints.offset = batch.offsets[-1] + 1
        checkpoints.rejected += len(faults)
        return Processed(output, faults)

    def open_bars(self) -> Records:
        return ()

    def markers(self) -> Records:
        timeouts = self._waits.timeouts(self._clock(), self._read_up_to)
        return encode_inputs(timeouts, self._portfolios)

    def wait_anew(self) -> None:
        self._waits.wait_anew()

    def checkpoint(self) -> None:
        self.checkpoints.save(self._kept.take_changes(), self._kept.shapes)

    def counts(self) -> tuple[int, int]:
        trackers = self._kept.trackers.open.values()
        return len(trackers), sum(tracker.series.failed_refits() for tracker in trackers)
