"""In Redis and in metrics, the partitions of the bars topic are numbered on from the ticks'."""

from collections.abc import Mapping
from dataclasses import replace

from consumers.kafka.interface import Consumer, OffsetGone, Polled


class Renumbered:
    def __init__(self, consumer: Consumer, first: int) -> None:
        self._consumer = consumer
        self._first = first

    def poll(self, timeout: float) -> Polled:
        try:
            polled = self._consumer.poll(timeout)
        except OffsetGone as gone:
            raise OffsetGone(str(gone), gone.partition + self._first) from None
        return Polled(
            [number + self._first for number in polled.revoked],
            [number + self._first for number in polled.assigned],
            [replace(batch, partition=batch.partition + self._first) for batch in polled.batches],
        )

    def start(self, partition: int, offset: int | None) -> None:
        self._consumer.start(partition - self._first, offset)

    def positions(self) -> dict[int, int]:
        return {number + self._first: at for number, at in self._consumer.positions().items()}

    def is_member(self) -> bool:
        return self._consumer.is_member()

    def commit(self, offsets: Mapping[int, int]) -> None:
        self._consumer.commit({number - self._first: at for number, at in offsets.items()})

    def close(self) -> None:
        self._consumer.close()
