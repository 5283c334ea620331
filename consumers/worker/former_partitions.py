"""The other partitions of a bars topic that format 1 made, which spread portfolios over them all.

Whoever claims the portfolios' partition empties these into it first. Every step may be repeated,
so a crash at any point is safe:

1. Copy each stored portfolio, unless it is there already. Only then delete the original.
2. Read the changes of holdings that were still unread. Each counts once, by its source.
3. Once those are in a checkpoint, move the other partitions' offsets past them.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress

from consumers import journal
from consumers.kafka.interface import Batch, Client
from consumers.kafka.reader import Partition
from consumers.wire.batches import RejectedRecord
from consumers.wire.portfolio_inputs import Envelope, decode_envelope, encode_envelope
from consumers.wire.source_records import quoted
from consumers.worker.processors import KafkaRecords
from consumers.worker.source import Source
from monitor.errors import InputError, Unreachable
from monitor.pipeline.result import Result
from state import portfolios_home
from state.lease import Checkpoint
from state.store import Store

_POLL_SECONDS = 0.5
_SILENT_SECONDS = 10


class FormerPartitions:
    """Creating one does steps 1 and 2. It blocks on Kafka and Redis."""

    def __init__(self, client: Client, store: Store, source: Source, home: int) -> None:
        self._client = client
        self._store = store
        self._source = source
        self._ends: dict[int, int] = {}
        self.changes: list[Envelope] = []
        for number in range(source.first, home):
            for name in portfolios_home.move_in(store, number, home):
                message = f"portfolio {name} has moved from partition {number} to {home}"
                journal.info("portfolio_moved", message, portfolio=name, partition=home)
            self.changes += self._unread_changes(number)

    def finish(self) -> None:
        """Step 3."""
        while self._ends:
            number, end = self._ends.popitem()
            lease = self._store.claim(number)
            lease.save(Checkpoint(end, lease.rejected, {}))

    def _unread_changes(self, number: int) -> Iterator[Envelope]:
        partition = Partition(self._source.topic, number - self._source.first)
        [log] = self._client.log_ranges(partition.topic, [partition.number]).values()
        saved = self._store.offset(number)
        if saved == log.stop or (saved is None and not log):
            return
        position = self._source.resume_at(number, saved) or log.start
        with closing(self._client.reader()) as reader:
            reader.start(partition, position)
            heard_at = time.monotonic()
            while position < log.stop:
                fetched = reader.poll(_POLL_SECONDS)
                if records := fetched.records.get(partition):
                    yield from _changes_in(number, records.values, records.offsets)
                    position = records.offsets[-1] + 1
                    heard_at = time.monotonic()
                position = max(position, fetched.ends.get(partition, 0))
                if time.monotonic() - heard_at > _SILENT_SECONDS:
                    raise Unreachable(f"cannot read {partition.topic} partition {partition.number}")
        self._ends[number] = position


class IdlePartition:
    """Stands in for the processor of one of them. It holds no lease, and saves nothing.

    It passes on a change that an older worker wrote after the move.
    """

    def __init__(self, store: Store, number: int) -> None:
        self.stored = self
        self.offset = store.offset(number)
        self._changes: list[Envelope] = []

    def process(self, batch: Batch) -> None:
        self._changes += _changes_in(batch.partition, batch.values, batch.offsets)
        self.offset = batch.offsets[-1] + 1

    def for_portfolios(self, *, may_linger: bool = False) -> KafkaRecords:
        changes, self._changes = self._changes, []
        return list(map(encode_envelope, changes))

    def rejected_records(self, result: Result) -> list[RejectedRecord]:
        return []

    def counts(self) -> tuple[int, int]:
        return 0, 0

    def markers(self) -> KafkaRecords:
        return []

    def is_live(self) -> bool:
        return False

    def resume(self) -> None:
        """It has nothing waiting."""

    def wait_anew(self) -> None:
        """It has no timers."""

    def checkpoint(self) -> None:
        """Its offset is saved by `FormerPartitions`."""


def _changes_in(
    number: int, values: Iterable[bytes | None], offsets: Sequence[int]
) -> Iterator[Envelope]:
    for data, offset in zip(values, offsets, strict=True):
        with suppress(InputError):  # No worker wrote it.
            if change := decode_envelope(data).change:
                original = RejectedRecord("", number, offset, quoted(data))
                yield Envelope(change=change, original=original)
