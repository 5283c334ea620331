"""The partitions that Kafka has assigned to a worker, and those of them that it has loaded."""

import gc
from collections.abc import Callable, Collection, Iterable

from consumers import journal
from consumers.health.metrics import Health
from consumers.kafka.interface import Consumer
from consumers.worker.former_partitions import IdlePartition
from consumers.worker.processors import Processor
from consumers.worker.source import Source
from state.lease import LeaseLost

Loaded = Processor | IdlePartition


class Assignment:
    def __init__(
        self,
        consumer: Consumer,
        source: Source,
        load: Callable[[int], Loaded],
        health: Health,
    ) -> None:
        self._consumer = consumer
        self._source = source
        self._load = load
        self._health = health
        self.assigned: set[int] = set()
        self.loaded: dict[int, Loaded] = {}

    def reassign(self, revoked: Iterable[int], assigned: Iterable[int]) -> None:
        for number in sorted(self.assigned.intersection(revoked)):
            self.assigned.remove(number)
            self.loaded.pop(number, None)
            self._health.revoked(number)
            journal.info("released", f"partition {number}: handed over", partition=number)
        for number in assigned:
            self.assigned.add(number)
            self._health.assigned(number)

    def claim(self, numbers: Iterable[int]) -> None:
        """Load those of these that are not loaded and have a leader. Blocks on Redis and Kafka."""
        states = self._source.states(set(numbers) - self.loaded.keys())
        wanted = sorted(number for number, state in states.items() if state.end is not None)
        if wanted:
            self._source.verify()
            gc.collect()  # A dropped partition must not stay in memory beside its new copy.
        for number in wanted:
            try:
                partition = self._load(number)
            except LeaseLost as reason:
                self.lose(number, reason)
                continue
            offset = self._source.resume_at(number, partition.stored.offset)
            partition.stored.offset = offset
            self._consumer.start(number, offset)
            self.loaded[number] = partition
            self._health.loaded(number, True)
            series = partition.stored.counts()[0]
            where = "the oldest record" if offset is None else f"offset {offset}"
            message = f"partition {number}: {series} series, from {where}"
            journal.info("claimed", message, partition=number, series=series, offset=offset)

    def pass_unreadable(self, but: Collection[int]) -> None:
        """Move past aborted records and transaction markers, once every batch is processed."""
        positions = self._consumer.positions()
        for number, partition in self.loaded.items():
            if number not in but and positions.get(number, 0) > (partition.stored.offset or 0):
                partition.stored.offset = positions[number]
                self._health.moved(number)

    def rewind(self, numbers: Iterable[int]) -> None:
        """Have the records that were polled but not processed come again."""
        for number in numbers:
            self._consumer.start(number, self.loaded[number].stored.offset)

    def lose(self, number: int, reason: LeaseLost) -> None:
        journal.warning(
            "refused", f"partition {number}: checkpoint refused: {reason}", partition=number
        )
        self._health.refusals.inc()
        self.drop([number])

    def drop(self, numbers: Iterable[int]) -> None:
        """Forget what is in memory. The next `claim` goes back to the last checkpoint."""
        for number in self.loaded.keys() & set(numbers):
            del self.loaded[number]
            self._health.loaded(number, False)
