"""The producers of a worker's outputs.

Partitions share one, since that is fastest. But a flush cannot say whose records are stuck. So once
one has failed each partition gets its own, and only those with unconfirmed outputs are held back.
"""

import time
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor

from consumers.kafka.interface import Producer

_CONFIRM_SECONDS = 1.0
_RETRY_SECONDS = 0.005


class Outputs:
    def __init__(self, open_producer: Callable[[], Producer]) -> None:
        self._open_producer = open_producer
        self._shared: Producer | None = open_producer()
        self._own: dict[int, Producer] = {}
        self.held: set[int] = set()
        """Partitions that must be neither processed nor checkpointed for now."""

    @property
    def is_split(self) -> bool:
        return self._shared is None

    def producer(self, number: int) -> Producer:
        if self._shared:
            return self._shared
        if number not in self._own:
            self._own[number] = self._open_producer()
        return self._own[number]

    def flush(self, numbers: Collection[int]) -> list[int]:
        """Gives those whose outputs Kafka holds. Blocks, but only briefly while split."""
        if self._shared:
            self._shared.flush()
        else:
            self._hold_unconfirmed(numbers)
        return [number for number in numbers if number not in self.held]

    def release(self) -> set[int]:
        """Gives the held partitions whose outputs have been confirmed since."""
        released = {number for number in self.held if self._own[number].is_flushed()}
        self.held -= released
        return released

    def set_apart(self) -> None:
        """After a failure. It may discard outputs, so drop all that is not checkpointed."""
        if self._shared is None:
            self._hold_unconfirmed(self._own)
        elif _unconfirmed({0: self._shared}):
            self._shared.close()
            self._shared = None

    def share_again(self) -> None:
        """Does nothing unless all that was sent is confirmed."""
        if not self.held and not _unconfirmed(self._own):
            shared = self._open_producer()
            self.close()
            self._shared = shared

    def close(self) -> None:
        producers = [self._shared] if self._shared else list(self._own.values())
        self._own = {}
        # Side by side, since each that is stuck waits a moment.
        with ThreadPoolExecutor(max(len(producers), 1)) as pool:
            list(pool.map(lambda producer: producer.close(), producers))

    def _hold_unconfirmed(self, numbers: Collection[int]) -> None:
        sending = (self._own.keys() - self.held).intersection(numbers)
        self.held |= _unconfirmed({number: self._own[number] for number in sending})


def _unconfirmed(producers: dict[int, Producer]) -> set[int]:
    deadline = time.monotonic() + _CONFIRM_SECONDS
    while True:
        waiting = {number for number, producer in producers.items() if not producer.is_flushed()}
        if not waiting or time.monotonic() >= deadline:
            return waiting
        time.sleep(_RETRY_SECONDS)
