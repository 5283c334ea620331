"""One source's copying, for as long as this process holds its lease."""

import time
from collections.abc import Callable
from datetime import tzinfo
from itertools import groupby

import msgspec

from consumers import journal
from consumers.kafka.interface import Client
from consumers.kafka.reader import Fetched, Reader
from consumers.sources.destinations import SourceDestination
from consumers.sources.settings import SourceSettings
from consumers.sources.topics.decoders import TopicDecoders
from consumers.sources.topics.log import Log
from consumers.sources.topics.merge import Lane, take_merged
from consumers.sources.topics.progress import Progress
from consumers.sources.topics.survey import Survey
from consumers.topics import Topics
from monitor.pipeline.timings import Timings
from monitor.times import SECOND
from state.sources import SourceLease

_POLL_SECONDS = 0.05
_RENEW_SECONDS = 0.5
_SAVE_SECONDS = 2
_SURVEY_SECONDS = 3
_AWAITED_SECONDS = 10
"""The longest that the others wait for a partition which has records and does not give them."""
_HELD = 2_000_000
_HELD_A_LOG = range(2_000, 200_000)
"""Ticks and messages in memory. A partition that is further ahead of the others is paused."""
_FRUITLESS_MESSAGES = 1000
_TROUBLES_TOLD = 5


class Copier:
    """After any error, make a new one: it begins where the last save was."""

    def __init__(
        self,
        source: SourceSettings,
        lease: SourceLease,
        client: Client,
        reader: Reader,
        destination: SourceDestination,
        ours: Topics,
        zone: tzinfo | None,
        timings: Timings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._source = source
        self._lease = lease
        self._reader = reader
        self._destination = destination
        self._clock = clock
        self._saved = lease.load()
        self._progress = Progress.of(self._saved, source)
        self._survey = Survey(source, self._progress, client, reader, ours, timings, clock)
        self._logs = self._survey.logs
        self._decoders = TopicDecoders(source, self._progress, zone, destination, clock)
        self._polled_at = self._next_survey = self._next_save = self._next_renewal = clock()
        self._has_advised = False
        self._answered_at = clock()
        """By their cluster."""
        self.current_at: float | None = None
        """When it last sent ticks on, or had none to wait for."""

    def turn(self) -> None:
        """Blocks for a moment, or on a server."""
        if self._clock() >= self._next_survey:
            self._survey.look()
            self._next_survey = self._clock() + _SURVEY_SECONDS
            self.save()  # Where `from` has put us must not be worked out again.
        self._pace()
        fetched = self._reader.poll(_POLL_SECONDS)
        self._take(fetched)
        self._decode()
        self._send(is_drained=fetched.is_drained)
        if self._clock() >= self._next_save:
            self.save()
        if self._clock() >= self._next_renewal:
            if self._clock() - self._answered_at >= _RENEW_SECONDS / 2:
                self._survey.ask_anything()
                self._answered_at = self._clock()
                self._note_current()
            self._destination.report(_together(self._troubles()))
            self._destination.note_lag(self._survey.lag_seconds())
            self._renew()
            self._next_renewal = self._clock() + _RENEW_SECONDS

    def save(self) -> None:
        """Copies come first: whatever is sent twice is dropped, but what is passed over is lost."""
        for (topic, number), log in self._logs.items():
            self._progress.topics[topic].offsets[number] = log.resume_at
        if (progress := msgspec.json.encode(self._progress)) != self._saved:
            self._destination.flush()
            self._renew(progress)
            self._saved = progress
        self._next_save = self._clock() + _SAVE_SECONDS

    def _renew(self, progress: bytes = b"") -> None:
        idle = None if self.current_at is None else self._clock() - self.current_at
        self._lease.renew(idle, progress)

    def _pace(self) -> None:
        most = min(max(_HELD // max(len(self._logs), 1), _HELD_A_LOG.start), _HELD_A_LOG.stop)
        for log in list(self._logs.values()):
            if log.is_gone:
                self._survey.reopen(log)
            elif log.is_fetching and len(log) > most:
                self._stop(log)
                log.is_at_end = False
            elif not log.is_fetching and len(log) < most // 2 and self._clock() >= log.retry_at:
                self._reader.start(log.partition, log.next_offset)
                log.is_fetching = True

    def _stop(self, log: Log) -> None:
        if log.is_fetching:
            self._reader.stop(log.partition)
        log.is_fetching = False

    def _take(self, fetched: Fetched) -> None:
        now = self._clock()
        idle = min(now - self._polled_at, 1) * fetched.is_drained
        self._polled_at = now
        if fetched.records:
            self._answered_at = now
        for partition, log in self._logs.items():
            if not log.is_fetching:
                continue
            log.waited += idle * (not log.is_at_end)
            if records := fetched.records.get(partition):
                log.add(records)
            if (end := fetched.ends.get(partition)) is not None:
                log.reach_end(end)
            if partition in fetched.gone:
                self._stop(log)
                log.is_gone = True
            elif partition.topic in fetched.refused:
                self._stop(log)
                log.retry_at = now + _SURVEY_SECONDS
                log.waited = _AWAITED_SECONDS
                self._survey.refused[partition.topic] = now

    def _decode(self) -> None:
        waiting = sorted(partition for partition, log in self._logs.items() if log.undecoded.values)
        for topic, partitions in groupby(waiting, lambda partition: partition.topic):
            self._decoders.decode(topic, [self._logs[partition] for partition in partitions])

    def _send(self, *, is_drained: bool) -> None:
        logs = list(self._logs.values())
        for log in logs:
            log.lane.is_awaited = self._is_awaited(log)
        # With more in the reader's queue, a partition that seems idle may not be.
        overdue_by = self._clock() - self._source.merge_wait / SECOND if is_drained else 0
        lanes = [log.lane for log in logs] + [Lane()] * self._survey.is_any_log_awaited()
        rows = take_merged(lanes, overdue_by)
        if len(rows):
            self._decoders.send(rows, self._survey.log_names)
        self._progress.ticks += len(rows)
        if len(rows):
            self.current_at = self._clock()
        self._note_current()
        if not any(len(log.lane.rows) for log in logs):
            self._decoders.forget_symbols()

    def _note_current(self) -> None:
        is_awaiting = any(log.lane.is_awaited for log in self._logs.values())
        if self._logs and not (is_awaiting or self._survey.is_any_log_awaited()):
            self.current_at = max(self.current_at or self._answered_at, self._answered_at)

    def _is_awaited(self, log: Log) -> bool:
        """A registry is waited for without end: going on would make this log's ticks late."""
        if log.undecoded.values:
            return log.partition.topic not in self._decoders.unknown
        return not (log.is_at_end or log.is_gone) and log.waited < _AWAITED_SECONDS

    def _troubles(self) -> list[str]:
        troubles = [*self._survey.troubles(), *self._decoders.troubles()]
        for (topic, number), log in self._logs.items():
            if log.waited >= 3 * _AWAITED_SECONDS:
                troubles.append(
                    f"topic {topic} partition {number} gives no records: check its broker"
                )
        progress = self._progress
        if not progress.ticks and progress.skipped >= _FRUITLESS_MESSAGES and self._is_idle():
            advice = "`tailwatch inspect` shows what they are; check `format` and `where`"
            count = f"{progress.skipped:,} so far. {advice}"
            if not self._source.mapping.gives_fills:
                troubles.append(f"none of its messages is a tick: {count}")
            elif not self._has_advised:  # No alert: a desk may place orders for days with no fill.
                self._has_advised = True
                name = self._source.name
                message = f"source {name}: none of its messages is a fill: {count}"
                journal.warning("no_fill", message, source=name)
        return troubles

    def _is_idle(self) -> bool:
        return not any(len(log) or log.lane.is_awaited for log in self._logs.values())


def _together(troubles: list[str]) -> str | None:
    """One trouble whose headline has them all, so that each new one is alerted.

    >>> _together(["a is gone: create it", "b is shut: open it"])
    'a is gone, and b is shut: create it; open it'
    """
    if not troubles:
        return None
    headlines, _, details = zip(
        *(one.partition(": ") for one in troubles[:_TROUBLES_TOLD]), strict=True
    )
    more = f" (and {len(troubles) - _TROUBLES_TOLD:,} more)" * (len(troubles) > _TROUBLES_TOLD)
    return f"{', and '.join(headlines)}{more}: {'; '.join(details)}"
