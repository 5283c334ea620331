"""Ticks that came by HTTP, passed on to the workers' topic."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from datetime import tzinfo
from operator import itemgetter

import numpy as np

from consumers.kafka.interface import Client, Producer
from consumers.topics import Topics
from consumers.wire.batches import decode_events
from consumers.wire.changes import is_instruction
from consumers.wire.source_records import MARK
from consumers.wire.ticks import MAX_RECORD_BYTES, encode_ticks
from monitor.errors import TailwatchError, Unreachable
from monitor.pipeline.admission import is_too_far_ahead, rejections_ahead
from monitor.pipeline.events import PositionChange, Rejection
from monitor.ticks import Ticks

_REST_SECONDS = 3
"""After a failure, so that the requests in line do not each wait out the same time-out."""
_OF_PORTFOLIOS = b"portfolios"
"""One key keeps them in order: a firm after its desks, and a fill after its portfolio."""

_Keyed = tuple[bytes | None, bytes]


class Relay:
    """Connects when first used. Safe from several threads."""

    def __init__(
        self,
        connect: Callable[[], Client],
        topics: Topics,
        partitions: int,
        max_ahead: int,
        zone: tzinfo | None = None,
    ) -> None:
        self._connect = connect
        self._topics = topics
        self._partitions = partitions
        self._max_ahead = max_ahead
        self._zone = zone
        self._lock = threading.Lock()
        self._opened = ExitStack()
        self._producer: Producer | None = None
        self._failure = ""
        self._resting_until = 0.0

    def take_records(self, records: Sequence[bytes]) -> tuple[None, list[Rejection]]:
        """Blocks until Kafka holds them. Only a worker can tell which are late.

        Those that are rejected go on too, so that the workers count them and can raise an alert.
        """
        keyed, rejections = self._sorted(records)
        with self._lock:
            if time.monotonic() < self._resting_until:
                raise Unreachable(self._failure)
            try:
                self._producer = self._producer or self._open()
                self._producer.send(self._topics.ticks, keyed)
                self._producer.flush()
            except TailwatchError as error:
                self.close()  # The caller will send them again.
                self._failure = str(error)
                self._resting_until = time.monotonic() + _REST_SECONDS
                raise
        return None, rejections

    def _sorted(self, records: Sequence[bytes]) -> tuple[list[_Keyed], list[Rejection]]:
        arrived = np.full(len(records), time.time_ns() // 1000)
        placed: list[tuple[int, _Keyed]] = []
        rejections = []
        for event in decode_events(records, arrived, self._zone):
            if isinstance(event, Ticks) and event.place is not None:
                placed += zip(event.place.tolist(), encode_ticks(event), strict=True)
                rejections += rejections_ahead(event, is_too_far_ahead(event, self._max_ahead))
            elif isinstance(event, PositionChange):
                placed.append((event.place, (_OF_PORTFOLIOS, records[event.place])))
            elif isinstance(event, Rejection):
                placed.append((event.place, _keyed_rejection(records[event.place], event)))
                rejections.append(event)
        return [keyed for _, keyed in sorted(placed, key=itemgetter(0))], sorted(rejections)

    def close(self) -> None:
        self._producer = None
        self._opened.close()

    def _open(self) -> Producer:
        cluster = self._opened.enter_context(closing(self._connect()))
        self._topics.ensure_ticks(cluster, self._partitions)
        return self._opened.enter_context(closing(cluster.producer()))


def _keyed_rejection(record: bytes, rejection: Rejection) -> _Keyed:
    if record.startswith(MARK):
        record = b" " + record  # Or a worker would take it for a source's own.
    if is_instruction(record):
        return _OF_PORTFOLIOS, record
    return rejection.symbol.encode() or None, record[: MAX_RECORD_BYTES + 1]
