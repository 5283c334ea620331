"""A partition's lease, and what has not been checkpointed under it yet."""

import time
from collections.abc import Mapping

import msgspec

from consumers.live.timings import Timings
from monitor.engine.output import Output
from monitor.times import SECOND
from state.alert_log import as_replayed
from state.lease import Checkpoint
from state.snapshot import SavedSeries
from state.store import Store


class _Received(msgspec.Struct):
    received: float


def silence_of(saved: SavedSeries) -> float:
    """Seconds since the series was last fed."""
    try:
        received = msgspec.json.decode(saved.status or b"", type=_Received).received
    except ValueError:
        return 0  # A status is derived, and the series' next tick writes it anew.
    return max(time.time() - received, 0)


class Checkpoints:
    """Creating one claims the partition. Its methods block on Redis."""

    def __init__(self, store: Store, number: int, bar: int, timings: Timings) -> None:
        self._lease = store.claim(number)
        self._lateness = timings.history_after + 2 * bar
        self._unlogged: list[bytes] = []
        self._saved_shapes: set[bytes] = set()
        self.offset, self.rejected = self._lease.offset, self._lease.rejected
        """The offset is of the next record to read; None before the first."""
        self.arrived = 0
        """When the latest ticks entered Kafka, or this process. Markers say nothing of that."""

    def load(self) -> Checkpoint:
        saved = self._lease.load()
        silence = min(map(silence_of, saved.series.values()), default=0)
        self.arrived = int((time.time() - silence) * SECOND)
        return saved

    def take_patches(self) -> dict[str, bytes]:
        """Those that `load` has applied."""
        patches, self._lease.patches = self._lease.patches, {}
        return patches

    def log(self, output: Output) -> None:
        """History is what was old when it arrived, or when the state began. Our own lag is not."""
        oldest_live = max(self.arrived, self._lease.started) - self._lateness
        for alert, when in zip(output.alerts, output.events["time"].tolist(), strict=True):
            encoded = msgspec.json.encode(alert)
            self._unlogged.append(as_replayed(encoded) if when < oldest_live else encoded)

    def save(
        self,
        series: Mapping[str, SavedSeries],
        shapes: Mapping[bytes, bytes],
        patches: Mapping[str, bytes] = {},
    ) -> None:
        if not (series or self._unlogged) and self.offset == self._lease.offset:
            self._lease.verify()
            return
        new = {mark: shape for mark, shape in shapes.items() if mark not in self._saved_shapes}
        self._lease.save(
            Checkpoint(self.offset, self.rejected, series, self._unlogged, new), patches
        )
        self._unlogged = []
        self._saved_shapes.update(new)
