"""One partition while it is ours: its engine, and what has not been checkpointed yet."""

import time
from collections.abc import Callable, Sequence

import msgspec
import numpy as np

from consumers import journal
from consumers.live.quiet import QuietBars
from consumers.live.timings import Timings
from consumers.wire.batches import Fault, decode_records
from consumers.wire.rows import encode_rows
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, SILENCE
from monitor.ticks import Ticks
from monitor.times import SECOND
from state.alert_log import as_replayed
from state.engine_state import Snapshots
from state.keys import SEEDS
from state.lease import Checkpoint
from state.store import NO_ROOM, Store


class _Received(msgspec.Struct):
    received: float


def _silence_of(status: bytes | None) -> float:
    try:
        return max(time.time() - msgspec.json.decode(status or b"", type=_Received).received, 0)
    except ValueError:
        return 0  # A status is derived, and the series' next tick writes it anew.


class Partition:
    """Creating one claims it, and blocks while its state loads. So do its methods, on Redis.

    After any of them has failed, drop the object and claim the partition anew.
    """

    def __init__(
        self,
        store: Store,
        number: int,
        settings: EngineSettings,
        timings: Timings,
        clock: Callable[[], float],
    ) -> None:
        self.engine = Engine(settings)
        self.quiet = QuietBars(self.engine, timings.grace)
        self._store, self._number, self._clock = store, number, clock
        self._snapshots = Snapshots(self.engine)
        self._unsaved_shapes = self._snapshots.shapes
        self._unlogged: list[bytes] = []
        self._lateness = timings.history_after + 2 * settings.bar
        self._may_warn_of_late, self._may_warn_of_symbols = (
            journal.Occasionally(),
            journal.Occasionally(),
        )
        self._lease = store.claim(number)
        saved = self._lease.load()
        self.offset, self._rejected = saved.offset, saved.rejected
        """The offset is of the next record to read; None before the first."""
        self._snapshots.restore(saved.series, saved.shapes)
        silences = [_silence_of(one.status) for one in saved.series.values()]
        self.quiet.resume(clock(), silences)
        self._arrived = int((time.time() - min(silences, default=0)) * SECOND)

    def decode(
        self, records: Sequence[bytes | None], latest: Sequence[int]
    ) -> tuple[Ticks, list[Fault]]:
        """The ticks that this partition may take, and the faults of the other records."""
        ticks, faults = decode_records(records, latest)
        if refused := self._admit(self.engine.unknown(ticks.symbols)):
            ticks, faults = decode_records(records, latest, refused)
        return ticks, faults

    def advance(self, ticks: Ticks, next_offset: int, rejected: int, arrived: int) -> Output:
        """`arrived` is when the first of them entered Kafka, or this process."""
        output = self.engine.advance(ticks)
        if ((ticks.kind != CLOSE) & (ticks.kind != SILENCE)).any():
            self._arrived = arrived  # A marker's own arrival says nothing of the feed's.
        self._log_alerts(output)
        self.offset = next_offset
        self._rejected += rejected
        if output.late and self._may_warn_of_late():
            message = f"{output.late} late ticks left out; `tailwatch status` counts them"
            journal.warning("late", message, partition=self._number, count=output.late)
        return output

    def checkpoint(self) -> None:
        changes = self.engine.take_changes()
        if not changes and self.offset == self._lease.offset:
            self._lease.verify()
            return
        statuses = self._statuses(list(changes))
        series = {
            name: self._snapshots.pack(state, statuses.get(name)) for name, state in changes.items()
        }
        self._lease.save(
            Checkpoint(self.offset, self._rejected, series, self._unlogged, self._unsaved_shapes)
        )
        self._unlogged, self._unsaved_shapes = [], {}

    def _log_alerts(self, output: Output) -> None:
        """History is what was old when it arrived, or when the state began. Our own lag is not."""
        oldest_live = max(self._arrived, self._lease.started) - self._lateness
        for alert, when in zip(output.alerts, output.events["time"].tolist(), strict=True):
            encoded = msgspec.json.encode(alert)
            self._unlogged.append(as_replayed(encoded) if when < oldest_live else encoded)

    def _admit(self, symbols: list[str]) -> dict[str, str]:
        """Make new symbols ours, with any imported state; say why of each that cannot be."""
        if not symbols:
            return {}
        most = self.engine.settings.max_symbols
        homes = dict(zip(symbols, self._store.place(symbols, self._number, most), strict=True))
        refused = {
            name: _refusal(name, home, most) for name, home in homes.items() if home != self._number
        }
        if admitted := [symbol for symbol in symbols if symbol not in refused]:
            seeds = self._store.saved(SEEDS, admitted)
            self._snapshots.restore(seeds.series, seeds.shapes, is_new=True)
            for symbol in seeds.series:
                self.engine.forget_silence(symbol)
        if refused and self._may_warn_of_symbols():
            symbol, reason = next(iter(refused.items()))
            journal.error(
                "symbol_refused",
                f"records rejected: {reason}",
                symbol=symbol,
                partition=self._number,
            )
        return refused

    def _statuses(self, symbols: list[str]) -> dict[str, bytes]:
        columns = self.engine.status(symbols)
        slots = [self.engine.slot_of(symbol) for symbol in columns["symbol"]]
        silences = self.quiet.silences(self._clock(), slots)
        columns["received"] = np.subtract(time.time(), silences).round(3)
        return dict(zip(columns["symbol"], encode_rows(columns), strict=True))


def _refusal(symbol: str, home: int, most: int) -> str:
    if home == NO_ROOM:
        return f"{symbol} would be one more than the limit of {most:,} symbols; raise --max-symbols"
    return (
        f"{symbol} arrives on two partitions, and its state is on partition {home}; "
        "key every tick by its symbol, with the murmur2 partitioner"
    )
