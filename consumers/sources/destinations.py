"""Where a source's ticks and fills go: into the ticks topic, or straight into `run`."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import filterfalse

import numpy as np
from numpy.typing import NDArray

from consumers import journal
from consumers.kafka.interface import Client, Producer
from consumers.local.monitor import LocalMonitor
from consumers.sources.metrics import SourceMetrics
from consumers.wire.copies import ELEMENT_BITS, Copies, Mark, origin_in
from consumers.wire.source_records import (
    encode_copies,
    encode_fills,
    encode_packs,
    encode_rejection,
    encode_report,
    quoted,
)
from consumers.wire.ticks import encode_ticks
from monitor.errors import TailwatchError
from monitor.pipeline.events import Cause, Rejection, SourceReport
from monitor.pipeline.source_alerts import REPEAT_EVERY, headline_of
from monitor.portfolios.definition import Fill
from monitor.ticks import Ticks
from monitor.times import NO_TIME

_PACKED_FROM = 1000
"""Ticks at once. Fewer are no backlog."""
_MOST_KEYS_KEPT = 1_000_000
_QUOTED_IN_LOG = 200


class SourceDestination(ABC):
    """A `Destination` that also takes copies, which have a place in someone's topic."""

    def __init__(self, source: str, metrics: SourceMetrics) -> None:
        self._source = source
        self._metrics = metrics.of(source)
        self._headline: str | None = None
        self._reported_at = NO_TIME
        self._may_warn = journal.Occasionally()

    def send(self, ticks: Ticks) -> None:
        if len(ticks):
            self._send(ticks)
            self._metrics.ticks.inc(len(ticks))

    def copy(self, copies: Copies) -> None:
        if len(copies):
            self._copy(copies)
            self._metrics.ticks.inc(len(copies))

    def book(self, fills: Sequence[Fill], marks: Sequence[Mark] = ()) -> None:
        if fills:
            self._book(fills, marks or [("", 0)] * len(fills))
            self._metrics.ticks.inc(len(fills))

    def reject(
        self,
        reason: str,
        symbol: str,
        message: bytes | None,
        log: str = "",
        position: int = 0,
        *,
        cause: Cause = "rejected",
    ) -> None:
        self._reject(Rejection(0, reason, symbol, cause), message, log, position)
        self._metrics.rejected.inc()
        if self._may_warn():
            where = ""
            if log:
                origin = origin_in(log, position >> ELEMENT_BITS)
                where = f" at {origin.topic} partition {origin.partition} offset {origin.offset}"
            sample = quoted(message)[:_QUOTED_IN_LOG]
            text = f"source {self._source}: rejected {sample!r}{where}: {reason}"
            journal.warning("rejected", text, source=self._source)

    def skip(self, count: int) -> None:
        self._metrics.skipped.inc(count)

    def note_lag(self, seconds: float) -> None:
        self._metrics.lag.set(seconds)

    def report(self, trouble: str | None) -> None:
        """The first call always goes through: a former process may have left an alert firing."""
        now = time.time_ns() // 1000
        headline = trouble and headline_of(trouble)
        self._metrics.is_troubled.set(trouble is not None)
        is_change = headline != self._headline
        if is_change and trouble:
            journal.error(
                "source_trouble", f"source {self._source}: {trouble}", source=self._source
            )
        elif is_change:
            journal.info("source_read", f"source {self._source}: read again", source=self._source)
        is_due = self._reported_at == NO_TIME or (
            trouble and now > self._reported_at + REPEAT_EVERY
        )
        self._headline = headline
        if is_change or is_due:
            self._reported_at = NO_TIME
            self._report(SourceReport(self._source, trouble, now))
            self._reported_at = now

    @abstractmethod
    def flush(self) -> None:
        """Block until nothing that was sent can be lost."""

    @abstractmethod
    def close(self) -> None:
        """Drop what is not flushed. It may be used again."""

    @abstractmethod
    def _send(self, ticks: Ticks) -> None: ...

    @abstractmethod
    def _copy(self, copies: Copies) -> None: ...

    @abstractmethod
    def _book(self, fills: Sequence[Fill], marks: Sequence[Mark]) -> None: ...

    @abstractmethod
    def _reject(
        self, rejection: Rejection, message: bytes | None, log: str, position: int
    ) -> None: ...

    @abstractmethod
    def _report(self, report: SourceReport) -> None: ...


class IntoMonitor(SourceDestination):
    def __init__(self, source: str, metrics: SourceMetrics, monitor: LocalMonitor) -> None:
        super().__init__(source, metrics)
        self._monitor = monitor

    def flush(self) -> None:
        self._monitor.checkpoint()

    def close(self) -> None:
        pass

    def _send(self, ticks: Ticks) -> None:
        self._warn_of(self._monitor.take_ticks(ticks))

    def _copy(self, copies: Copies) -> None:
        self._warn_of(self._monitor.take_copies(copies))

    def _book(self, fills: Sequence[Fill], marks: Sequence[Mark]) -> None:
        self._warn_of(self._monitor.take_fills(fills, marks), "fill")

    def _reject(self, rejection: Rejection, message: bytes | None, log: str, position: int) -> None:
        self._monitor.take_rejection(rejection, log, position)

    def _report(self, report: SourceReport) -> None:
        self._monitor.process([report])

    def _warn_of(self, rejections: list[Rejection], what: str = "tick") -> None:
        if rejections and self._may_warn():
            _, reason, symbol, _ = rejections[0]
            message = f"source {self._source}: rejected a {what} of {symbol}: {reason}"
            journal.warning("rejected", message, source=self._source)


class IntoTopic(SourceDestination):
    """Connects when first used. After `Unreachable`, `flush` again or `close` it."""

    def __init__(
        self, source: str, metrics: SourceMetrics, connect: Callable[[], Client], topic: str
    ) -> None:
        super().__init__(source, metrics)
        self._connect = connect
        self._topic = topic
        self._producer: Producer | None = None
        self._partition_of: Callable[[bytes], int] = lambda _: 0
        self._partitions: dict[str, int] = {}

    def flush(self) -> None:
        if self._producer:
            self._producer.flush()

    def close(self) -> None:
        if self._producer:
            self._producer.close()
        self._producer = None
        self._reported_at = NO_TIME

    def _send(self, ticks: Ticks) -> None:
        self._opened().send(self._topic, encode_ticks(ticks))

    def _copy(self, copies: Copies) -> None:
        producer = self._opened()
        if len(copies) < _PACKED_FROM:
            producer.send(self._topic, encode_copies(copies))
            return
        homes = self._homes_of(copies)
        for partition in np.unique(homes).tolist():
            producer.send(self._topic, encode_packs(copies[homes == partition]))

    def _book(self, fills: Sequence[Fill], marks: Sequence[Mark]) -> None:
        self._opened().send(self._topic, encode_fills(fills, marks))

    def _reject(self, rejection: Rejection, message: bytes | None, log: str, position: int) -> None:
        _, reason, symbol, cause = rejection
        record = encode_rejection(reason, symbol, message, log, position, cause)
        self._opened().send(self._topic, [record])

    def _report(self, report: SourceReport) -> None:
        self._opened().send(self._topic, [encode_report(report)])

    def _homes_of(self, copies: Copies) -> NDArray[np.int32]:
        if len(self._partitions) > _MOST_KEYS_KEPT:
            self._partitions = {}
        for symbol in filterfalse(self._partitions.__contains__, copies.symbols):
            self._partitions[symbol] = self._partition_of(symbol.encode())
        homes = np.fromiter(map(self._partitions.__getitem__, copies.symbols), np.int32)
        return homes.take(copies.rows["symbol"])

    def _opened(self) -> Producer:
        if self._producer is None:
            with closing(self._connect()) as client:
                if (found := client.describe(self._topic)) is None:
                    raise TailwatchError(f"topic {self._topic} has been deleted")
                self._partition_of = lambda key: client.partition_of(key, found.partitions)
                self._partitions = {}
                self._producer = client.producer()
        return self._producer
