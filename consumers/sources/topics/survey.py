"""Keeping up with their cluster: new topics and partitions, lost records, and what blocks one."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping

from consumers import journal
from consumers.backlog import Backlog
from consumers.kafka.interface import Client, PartitionState
from consumers.kafka.reader import Partition, Reader
from consumers.sources.settings import SourceSettings
from consumers.sources.topics import selection
from consumers.sources.topics.log import Log
from consumers.sources.topics.progress import Progress, TopicProgress
from consumers.topics import Topics
from consumers.wire.copies import log_name
from monitor.errors import TailwatchError, Unreachable
from monitor.pipeline.timings import Timings
from monitor.times import SECOND

_TOPICS_AT_ONCE = 10
"""Of those that are being read already. They take turns."""
_LOSS_SHOWN_SECONDS = 60
_REFUSED_SECONDS = 10
_BLOCKED_AFTER_SECONDS = 30
_LEADERLESS_AFTER_SECONDS = 10


class Survey:
    """Its methods block on their cluster."""

    def __init__(
        self,
        source: SourceSettings,
        progress: Progress,
        client: Client,
        reader: Reader,
        ours: Topics,
        timings: Timings,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._source = source
        self._progress = progress
        self._client = client
        self._reader = reader
        self._ours = ours
        self._timings = timings
        self._clock = clock
        self.logs: dict[Partition, Log] = {}
        self.log_names: list[str] = []
        self.refused: dict[str, float] = {}
        """Topics that we may not read, and when that was last said."""
        self._turns: deque[str] = deque()
        self._faults: dict[str, str] = {}
        """By topic."""
        self._losses: dict[str, tuple[str, float]] = {}
        """By their headlines, with when they were found."""
        self._backlogs: dict[str, Backlog] = {}
        self._blocked: dict[Partition, tuple[int | None, float]] = {}

    def troubles(self) -> Iterator[str]:
        now = self._clock()
        yield from (text for text, at in self._losses.values() if now - at < _LOSS_SHOWN_SECONDS)
        yield from self._faults.values()
        for topic, said_at in self.refused.items():
            if now - said_at < _REFUSED_SECONDS:
                yield selection.refused(topic)
        for topic, backlog in self._backlogs.items():
            if backlog.is_lagging:
                yield (
                    f"it has fallen behind topic {topic}: by {backlog.seconds:.0f} s, and so have "
                    "the alerts. Check the network, and the load of the worker that copies it"
                )

    def lag_seconds(self) -> float:
        """At least so long has the oldest unread record waited."""
        return max((backlog.seconds for backlog in self._backlogs.values()), default=0)

    def ask_anything(self) -> None:
        """A fetch that brings nothing looks the same as one that gets no answer."""
        if partition := next(iter(self.logs), None):
            self._client.describe(partition.topic)

    def is_any_log_awaited(self) -> bool:
        """Whether one that could not be opened may have a leader again in a moment."""
        return any(
            partition not in self.logs and self._clock() - since < _LEADERLESS_AFTER_SECONDS
            for partition, (_, since) in self._blocked.items()
        )

    def look(self) -> None:
        source = self._source
        topics = selection.selected(source, self._reader, self._ours)
        chosen = [source.pattern] if source.pattern else list(source.topics)
        # A topic that is created later has no past to pass over.
        is_new = chosen != self._progress.selection
        start = "earliest" if source.start == "latest" and not is_new else source.start
        for topic in {partition.topic for partition in self.logs} - set(topics):
            self._close(topic)
        self._faults = {topic: self._faults[topic] for topic in topics if topic in self._faults}
        if not topics:
            self._faults[""] = selection.unmatched(source)
        for topic in self._due(topics):
            try:
                fault = self._look_at(topic, start)
            except Unreachable:
                raise
            except TailwatchError as error:
                fault = f"topic {topic} cannot be read: {error}"
            self._faults.pop(topic, None)
            self._faults |= {topic: fault} if fault else {}
        self._progress.selection = chosen

    def reopen(self, log: Log) -> None:
        """Its offset is not in the log. What it holds goes first, and then it is opened anew."""
        if not len(log):
            self._progress.topics[log.partition.topic].offsets[log.partition.number] = log.resume_at
            del self.logs[log.partition]

    def _due(self, topics: list[str]) -> list[str]:
        opened = dict.fromkeys(topics, 0)
        for partition in self.logs:
            opened[partition.topic] += 1
        known = self._progress.topics
        whole = [t for t in topics if t in known and opened[t] >= max(len(known[t].offsets), 1)]
        if set(self._turns) != set(whole):
            self._turns = deque(whole)
        self._turns.rotate(_TOPICS_AT_ONCE)
        resting = set(list(self._turns)[_TOPICS_AT_ONCE:])
        return [topic for topic in topics if topic not in resting]

    def _look_at(self, topic: str, start: str | int) -> str | None:
        if (found := self._client.describe(topic)) is None:
            self._close(topic)
            return selection.missing(topic, self._reader)
        known = self._progress.topics.get(topic)
        if known and known.id and found.id and known.id != found.id:
            self._say(f"topic {topic} was made anew, and is read from its start")
            self._close(topic)
            known = None
        if known is None:
            known = self._progress.topics[topic] = TopicProgress(found.id, time.time_ns() // 1000)
        states = self._client.partition_states(topic)
        led = [number for number, state in states.items() if state.end is not None]
        new = [number for number in led if Partition(topic, number) not in self.logs]
        if len(self.logs) + len(new) > selection.MOST_PARTITIONS:
            most = selection.MOST_PARTITIONS
            return f"it has more than {most:,} partitions: divide its topics among several sources"
        ranges = self._client.log_ranges(topic, new)
        if lost := sum(max(r.start - known.offsets.get(n, r.start), 0) for n, r in ranges.items()):
            detail = f"{lost:,} left its retention. We read on from the oldest"
            self._note_loss(f"topic {topic} has dropped records unread", detail)
        for number, held in ranges.items():
            self._open(Partition(topic, number), known, held, start)
        self._note_backlog(topic, states)
        faults = [self._fault_in(Partition(topic, n), state) for n, state in states.items()]
        return next(filter(None, faults), None)

    def _open(
        self, partition: Partition, known: TopicProgress, held: range, start: str | int
    ) -> None:
        topic, number = partition
        if (offset := known.offsets.get(number)) is None:
            offset = selection.first_offset(start, partition, held, self._reader)
        elif offset < held.start:
            offset = held.start
        elif offset > held.stop and offset > (self._end_of(partition) or 0):
            detail = f"it ends at {held.stop}, not {offset}. We read it again from its start"
            self._note_loss(
                f"topic {topic} partition {number} has lost records that were read", detail
            )
            known.cuts[number] = known.cuts.get(number, 0) + 1
            offset = held.start
        known.offsets[number] = offset
        identity = (known.id or "") + "+" * known.cuts.get(number, 0)
        name = log_name(self._source.name, self._source.edition, topic, number, identity)
        self.logs[partition] = Log(partition, name, len(self.log_names), offset, held.stop)
        self.log_names.append(name)

    def _note_loss(self, headline: str, detail: str) -> None:
        self._losses[headline] = f"{headline}: {detail}", self._clock()
        self._say(f"{headline}: {detail}")

    def _note_backlog(self, topic: str, states: Mapping[int, PartitionState]) -> None:
        logs = [log for partition, log in self.logs.items() if partition.topic == topic]
        ends = (states[log.partition.number].readable_end or log.resume_at for log in logs)
        live_from = self._progress.topics[topic].started - self._timings.history_after
        self._backlogs.setdefault(topic, Backlog(self._timings.stall_after / SECOND)).note(
            self._clock(),
            sum(log.resume_at for log in logs),
            sum(ends),
            lambda: any(log.newest_time >= live_from for log in logs),
        )

    def _end_of(self, partition: Partition) -> int | None:
        """With open transactions, in which a time may have put us."""
        return self._client.partition_states(partition.topic)[partition.number].end

    def _close(self, topic: str) -> None:
        self._backlogs.pop(topic, None)
        for partition in [one for one in self.logs if one.topic == topic]:
            if self.logs.pop(partition).is_fetching:
                self._reader.stop(partition)

    def _fault_in(self, partition: Partition, state: PartitionState) -> str | None:
        if state.end is not None and state.readable_end == state.end:
            self._blocked.pop(partition, None)
            return None
        at, since = self._blocked.get(partition, (-1, 0))
        if at != state.readable_end:
            self._blocked[partition] = state.readable_end, self._clock()
            return None
        where = f"topic {partition.topic} partition {partition.number}"
        lasted = self._clock() - since
        if state.end is None and lasted >= _LEADERLESS_AFTER_SECONDS:
            return f"{where} has no leader: bring back a broker that holds it"
        if lasted >= _BLOCKED_AFTER_SECONDS:
            return f"{where} is held up by an open transaction: its producer must commit or abort"
        return None

    def _say(self, message: str) -> None:
        name = self._source.name
        journal.warning("source_changed", f"source {name}: {message}", source=name)
