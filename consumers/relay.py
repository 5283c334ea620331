"""Ticks that came by HTTP, passed on to the workers' topic."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

import numpy as np

from consumers.kafka.interface import Client, Producer
from consumers.topics import Topics
from consumers.wire.batches import Fault, decode_records
from consumers.wire.changes import addressee_of
from consumers.wire.ticks import encode_ticks
from monitor.errors import TailwatchError, Unreachable

_REST_SECONDS = 3
"""After a failure, so that the requests in line do not each wait out the same time-out."""


class Relay:
    """Connects when first used. Safe from several threads."""

    def __init__(
        self, connect: Callable[[], Client], topics: Topics, partitions: int, max_ahead: int
    ) -> None:
        self._connect, self._topics = connect, topics
        self._partitions, self._max_ahead = partitions, max_ahead
        self._lock, self._opened = threading.Lock(), ExitStack()
        self._producer: Producer | None = None
        self._failure, self._resting_until = "", 0.0

    def take_records(self, records: Sequence[bytes]) -> tuple[None, list[Fault]]:
        """Blocks until Kafka holds the usable ones. Only a worker can tell which are late."""
        latest = time.time_ns() // 1000 + self._max_ahead
        ticks, faults = decode_records(records, np.full(len(records), latest))
        # The workers, which know the portfolios, check a change of holdings.
        changes = {at: name for at, _ in faults if (name := addressee_of(records[at])) is not None}
        keyed = [*encode_ticks(ticks), *((n.encode(), records[at]) for at, n in changes.items())]
        with self._lock:
            if time.monotonic() < self._resting_until:
                raise Unreachable(self._failure)
            try:
                self._producer = self._producer or self._open()
                self._producer.send(self._topics.ticks, keyed)
                self._producer.flush()
            except TailwatchError as error:
                self.close()  # The caller will send them again.
                self._failure, self._resting_until = str(error), time.monotonic() + _REST_SECONDS
                raise
        return None, [fault for fault in faults if fault.place not in changes]

    def close(self) -> None:
        self._producer = None
        self._opened.close()

    def _open(self) -> Producer:
        cluster = self._opened.enter_context(closing(self._connect()))
        self._topics.ensure(cluster, self._partitions)
        return self._opened.enter_context(closing(cluster.producer()))
