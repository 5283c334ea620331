"""One partition of ticks while it is ours."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from consumers import journal
from consumers.kafka.interface import Batch
from consumers.live.checkpoints import Checkpoints, silence_of
from consumers.live.kept_books import KeptBooks
from consumers.live.quiet import QuietBars
from consumers.live.statuses import Statuses
from consumers.live.timings import Timings
from consumers.wire.batches import Fault, Times, decode_records, latest_times
from consumers.wire.changes import addressee_of, decode_change
from consumers.wire.portfolio_inputs import encode_inputs
from consumers.wire.ticks import encode_ticks
from consumers.worker.processors import Processed, Records
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import Change, name_clash
from monitor.portfolios.inputs import Input
from monitor.portfolios.routing import Router
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, SILENCE
from monitor.ticks import Ticks
from monitor.times import LATEST, MILLISECOND
from state.engine_state import Snapshots
from state.keys import SEEDS
from state.portfolio_state import split_off_portfolios
from state.store import NO_ROOM, Store


class Run(NamedTuple):
    """Ticks, and the change of holdings that came next."""

    ticks: Ticks
    change: Change | None
    place: int
    """The change's, among the records."""


class Partition:
    """Creating one claims it, and blocks while its state loads. So do its methods, on Redis.

    After any of them has failed, drop the object and claim the partition anew. On Kafka the
    portfolios live on the bars topic, and `kept` stays empty.
    """

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.engine, self.kept = Engine(settings), KeptBooks(store, number, settings)
        self.quiet, self.router = QuietBars(self.engine, timings.grace), Router(self.engine)
        self._store, self._number, self._timings, self._clock = store, number, timings, clock
        self._portfolios, self._snapshots = settings.portfolios_by_name, Snapshots(self.engine)
        self._statuses = Statuses(self.engine)
        self._may_warn_of_late = journal.Occasionally()
        self._may_warn_of_symbols = journal.Occasionally()
        self.checkpoints = Checkpoints(store, number, settings.bar, timings)
        saved = self.checkpoints.load()
        symbols, trackers = split_off_portfolios(saved.series, saved.shapes)
        for name in self._portfolios.keys() & symbols.keys():
            raise InputError(f"{name_clash(name)}, or forget the symbol with `state reset`")
        self._snapshots.restore(symbols, saved.shapes, patches=self.checkpoints.take_patches())
        self.kept.restore(trackers, saved.shapes)
        self.quiet.resume(clock(), list(map(silence_of, symbols.values())))

    def process(self, batch: Batch) -> Processed:
        runs, faults = self.decode(batch.values, latest_times(batch, self._timings.max_ahead))
        outputs, inputs, arrived = [], list[Input](), batch.timestamps[0] * MILLISECOND
        for ticks, change, place in runs:
            outputs.append(self.advance(ticks, batch.offsets[-1] + 1, 0, arrived))
            inputs += self.router.closed_bars(outputs[-1])
            if change:
                inputs.append(replace(change, source=(self._number, batch.offsets[place])))
        self.checkpoints.rejected += len(faults)
        for_portfolios = encode_inputs(inputs, self._portfolios, self.checkpoints.arrived)
        return Processed(Output.joined(outputs), faults, for_portfolios)

    def decode(
        self, records: Sequence[bytes | None], latest: Times
    ) -> tuple[list[Run], list[Fault]]:
        """What this partition may take, in its order, and the faults of the other records."""
        ticks, others = decode_records(records, latest)
        if refused := self._admit(self.engine.unknown(ticks.symbols)):
            ticks, others = decode_records(records, latest, refused)
        runs, faults, start = [], [], 0
        for place, reason in others:
            try:
                change = self._change_in(records[place], int(latest[place]), reason)
            except InputError as error:
                faults.append(Fault(place, str(error)))
                continue
            before = decode_records(records[start:place], latest[start:place], refused)[0]
            runs.append(Run(before, change, place))
            start = place + 1
        rest = decode_records(records[start:], latest[start:], refused)[0] if runs else ticks
        return [*runs, Run(rest, None, len(records))], faults

    def advance(self, ticks: Ticks, next_offset: int, rejected: int, arrived: int) -> Output:
        """`arrived` is when the first of them entered Kafka, or this process."""
        output, checkpoints = self.engine.advance(ticks), self.checkpoints
        if ((ticks.kind != CLOSE) & (ticks.kind != SILENCE)).any():
            checkpoints.arrived = arrived
        checkpoints.log(output)
        checkpoints.offset = next_offset
        checkpoints.rejected += rejected
        if output.late and self._may_warn_of_late():
            message = f"{output.late} late ticks left out; `tailwatch status` counts them"
            journal.warning("late", message, partition=self._number, count=output.late)
        return output

    def open_bars(self) -> Records:
        return encode_inputs(self.router.open_bars(), self._portfolios, self.checkpoints.arrived)

    def markers(self) -> Records:
        markers = self.quiet.markers(self._clock())
        return list(encode_ticks(Ticks.of(markers))) if markers else []

    def wait_anew(self) -> None:
        self.quiet.wait_anew(self._clock())

    def checkpoint(self) -> None:
        slots, taught = self.engine.changed()
        received = (time.time() - self.quiet.silences(self._clock(), slots)).round(3)
        statuses = self._statuses.encode(slots, taught, received) if len(slots) else {}
        series, patches = self._snapshots.take_changes(statuses)
        shapes = self._snapshots.shapes | self.kept.shapes
        self.checkpoints.save(series | self.kept.take_changes(), shapes, patches)

    def counts(self) -> tuple[int, int]:
        return len(self.engine.symbols), self.engine.failed_refits()

    def _change_in(self, data: bytes | None, latest: int, why_no_tick: str) -> Change:
        if data is None or addressee_of(data) is None:
            raise InputError(why_no_tick)
        arrived = latest - self._timings.max_ahead if latest < LATEST else time.time_ns() // 1000
        return decode_change(data, self._portfolios, arrived, latest)

    def _admit(self, symbols: list[str]) -> dict[str, str]:
        """Make new symbols ours, with any imported state; say why of each that cannot be."""
        refused = {name: name_clash(name) for name in symbols if name in self._portfolios}
        if wanted := [symbol for symbol in symbols if symbol not in refused]:
            most = self.engine.settings.max_symbols
            homes = zip(wanted, self._store.place(wanted, self._number, most), strict=True)
            refused |= {n: _refusal(n, home, most) for n, home in homes if home != self._number}
        if admitted := [symbol for symbol in symbols if symbol not in refused]:
            saved = self._store.saved(SEEDS, admitted)
            seeds = split_off_portfolios(saved.series, saved.shapes)[0]
            self._snapshots.restore(seeds, saved.shapes, is_new=True)
            for symbol in seeds:
                self.engine.forget_silence(symbol)
        if refused and self._may_warn_of_symbols():
            symbol, reason = next(iter(refused.items()))
            message = f"records rejected: {reason}"
            journal.error("symbol_refused", message, symbol=symbol, partition=self._number)
        return refused


def _refusal(symbol: str, home: int, most: int) -> str:
    if home == NO_ROOM:
        return f"{symbol} would be one more than the limit of {most:,} symbols; raise --max-symbols"
    return (
        f"{symbol} arrives on two partitions, and its state is on partition {home}; "
        "key every tick by its symbol, with the murmur2 partitioner"
    )
