"""A source of topics at work in this process, with a destination that keeps what is new."""

import contextlib
import functools

from consumers.kafka.clients import connect
from consumers.sources.destinations import SourceDestination
from consumers.sources.metrics import SourceMetrics
from consumers.sources.running import RunningSources
from consumers.sources.topics.source import TopicSource
from consumers.wire.copies import ELEMENT_BITS, TakenCopies, origin_in
from monitor.pipeline.timings import Timings
from tailwatch.settings.sources import source_of
from tests.fleet.their_topic import rows_of
from tests.waiting import wait_for


class Kept(SourceDestination):
    def __init__(self):
        super().__init__("desk", SourceMetrics())
        self._taken = TakenCopies(None)
        self.ticks = []
        self.fills = []
        self.rejected = []
        self.troubles = []
        self.sent = self.skipped = 0

    def wait_for_ticks(self, count):
        wait_for(lambda: len(self.ticks) >= count, 60)
        return self.ticks

    def wait_for_trouble(self, words):
        wait_for(lambda: self.troubles and words in (self.troubles[-1] or ""), 60)
        return self.troubles[-1]

    def wait_until_well(self):
        wait_for(lambda: self.troubles[-1:] == [None], 60)

    def skip(self, count):
        self.skipped += count

    def flush(self):
        pass

    def close(self):
        pass

    def _send(self, ticks):
        raise AssertionError("a topic's ticks have origins")

    def _copy(self, copies):
        self.sent += len(copies)
        self.ticks += rows_of(self._taken.new_of(copies).ticks(0))

    def _book(self, fills, marks):
        marked = zip(fills, marks, strict=True)
        self.fills += [fill for fill, mark in marked if self._taken.is_new(*mark)]

    def _reject(self, rejection, message, log, position):
        self.rejected.append((message, origin_in(log, position >> ELEMENT_BITS)))

    def _report(self, report):
        self.troubles.append(report.trouble)


def source_for(address, client_name, store, table, options={}, timings=Timings()):  # noqa: B006, B008
    connecting = functools.partial(connect, address, client_name, options)
    return TopicSource(source_of("desk", table), connecting, store, timings)


@contextlib.contextmanager
def copying(address, client_name, store, table, kept=None, **more):
    kept = kept or Kept()
    source = source_for(address, client_name, store, table, **more)
    with RunningSources({"desk": source}, lambda _: kept) as running:
        try:
            yield kept
        finally:
            running.check()
