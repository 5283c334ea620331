"""One partition while it is ours: its engine, and what has not been checkpointed yet."""

import logging
import time
from collections.abc import Callable

import msgspec
import numpy as np

from consumers.live.quiet import QuietBars
from consumers.wire.rows import encode_rows
from monitor.engine.engine import Engine, SeriesState
from monitor.engine.output import Output
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from state import snapshot
from state.lease import Checkpoint, Lease, SavedSeries

log = logging.getLogger("tailwatch")

_SECONDS_BETWEEN_WARNINGS = 60


class _Received(msgspec.Struct):
    received: float


class Partition:
    """Creating one blocks while it loads the state that the lease holds."""

    def __init__(
        self, lease: Lease, settings: EngineSettings, grace: int, clock: Callable[[], float]
    ) -> None:
        self.engine = Engine(settings)
        self.quiet = QuietBars(self.engine, grace)
        self.offset = lease.offset
        """Of the next record to read; None before the first."""
        self._lease, self._rejected = lease, lease.rejected
        self._unlogged: list[bytes] = []
        self._clock, self._next_warning = clock, clock()
        self._fingerprint = snapshot.fingerprint_of(settings, self.engine.layout)
        silences = []
        for symbol, (bar, learned, status) in lease.load().items():
            try:
                state = SeriesState(self._unpack(bar), learned and self._unpack(learned))
            except snapshot.UnusableSnapshot as fault:
                raise TailwatchError(f"the stored state of {symbol} {fault}") from None
            self.engine.restore(symbol, state)
            received = (
                msgspec.json.decode(status, type=_Received).received if status else time.time()
            )
            silences.append(max(time.time() - received, 0))
        self.quiet.resume(clock(), silences)

    def advance(self, ticks: Ticks, next_offset: int, rejected: int = 0) -> Output:
        output = self.engine.advance(ticks)
        self._unlogged += map(msgspec.json.encode, output.alerts)
        self.offset = next_offset
        self._rejected += rejected
        if output.late and self._clock() >= self._next_warning:
            self._next_warning = self._clock() + _SECONDS_BETWEEN_WARNINGS
            log.warning("%d late ticks left out; `tailwatch status` counts them", output.late)
        return output

    def checkpoint(self) -> None:
        """Blocks on Redis. After a failure, drop this object and load the state anew."""
        if self.offset is None or self.offset == self._lease.offset:
            return
        changes = self.engine.take_changes()
        statuses = self._statuses(list(changes))
        series = {
            symbol: SavedSeries(
                self._pack(bar), learned and self._pack(learned), statuses.get(symbol)
            )
            for symbol, (bar, learned) in changes.items()
        }
        self._lease.save(Checkpoint(self.offset, self._rejected, series, self._unlogged))
        self._unlogged = []

    def _statuses(self, symbols: list[str]) -> dict[str, bytes]:
        columns = self.engine.status(symbols)
        slots = [self.engine.slot_of(symbol) for symbol in columns["symbol"]]
        silences = self.quiet.silences(self._clock(), slots)
        columns["received"] = np.subtract(time.time(), silences).round(3)
        return dict(zip(columns["symbol"], encode_rows(columns), strict=True))

    def _pack(self, record: bytes) -> bytes:
        return snapshot.pack(record, self._fingerprint)

    def _unpack(self, stored: bytes) -> bytes:
        return snapshot.unpack(stored, self._fingerprint)
