"""All that a worker asks of its servers between batches, and what it does about their troubles.

A question that gets no answer leaves the state in memory as it was, so none of these drops it.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from consumers import journal
from consumers.backlog import Backlog
from consumers.health.metrics import Health
from consumers.kafka.interface import PartitionState, Producer
from consumers.worker import partition_faults
from consumers.worker.assignment import Assignment
from consumers.worker.outputs import Outputs
from consumers.worker.source import Source
from monitor.errors import Unreachable
from state.workers import Fault

_SLOW_ANSWER_SECONDS = 1.0
_UNCONFIRMED_SECONDS = 15
"""For a marker. Longer than the brokers take to replace a leader that has died."""
_CALM_CHECKS = 10
"""Before partitions share a producer again. Some troubles show only in a write that is stuck."""


class ServerWatch:
    """Its methods block on Kafka and Redis."""

    def __init__(
        self,
        outputs: Outputs,
        markers: Producer,
        source: Source,
        assignment: Assignment,
        health: Health,
        clock: Callable[[], float],
    ) -> None:
        self._outputs = outputs
        self._markers = markers
        self._source = source
        self._assignment = assignment
        self._loaded = assignment.loaded
        self._health = health
        self._clock = clock
        self._is_away = False
        self._troubled: set[int] = set()
        self._output_fault: Fault | None = None
        self._calm_checks = 0
        self._backlogs: dict[int, Backlog] = {}
        self._marked: dict[int, tuple[int | None, float]] = {}
        """Where a log ended when a marker was sent, and when. Kept until that end moves."""

    def claim(self, numbers: Collection[int]) -> None:
        if numbers:
            with self._riding_out():
                self._assignment.claim(numbers)

    def check(self) -> None:
        """Call it about once a second."""
        self._markers.is_flushed()  # Raises if Kafka has refused one.
        with self._riding_out():
            self._source.verify()
            self._check_outputs()
            self._survey()
            self._assignment.claim(self._assignment.assigned)
            if self._health.outage:
                journal.info("ready", "Kafka and Redis both answer")
            if self._is_away:
                self._wait_anew(self._loaded)
            self._is_away = False
            self._health.verified()

    def mark_silences(self) -> None:
        """Time-outs go through the log, so that whoever reads it again acts on the same ones."""
        with self._riding_out():
            due = {n: one.markers() for n, one in self._loaded.items() if self._can_hear(n)}
            states = self._survey() if any(due.values()) else {}
            for number, partition in self._loaded.items():
                if not self._can_hear(number):
                    partition.wait_anew()
                elif markers := due.get(number):
                    self._markers.send(self._source.topic, markers, number - self._source.first)
                    self._marked.setdefault(number, (states[number].end, self._clock()))

    def note_outage(self, outage: Unreachable) -> None:
        if str(outage) != self._health.outage:
            journal.warning("outage", f"waiting: {outage}")
        self._health.outage = str(outage)
        self._is_away = True

    @contextmanager
    def _riding_out(self) -> Iterator[None]:
        try:
            yield
        except Unreachable as outage:
            self.note_outage(outage)

    def _wait_anew(self, numbers: Collection[int]) -> None:
        for number in self._loaded.keys() & numbers:
            self._loaded[number].wait_anew()

    def _can_hear(self, number: int) -> bool:
        """If not, a silence may be Kafka's and not the market's."""
        return not (self._is_away or number in self._troubled or number in self._outputs.held)

    def _check_outputs(self) -> None:
        if self._outputs.is_split:
            self._output_fault = partition_faults.fault_in_outputs(self._source.output_states())
            is_calm = not (self._output_fault or self._outputs.held or self._is_away)
            self._calm_checks = self._calm_checks + 1 if is_calm else 0
            if self._calm_checks >= _CALM_CHECKS:
                self._outputs.share_again()

    def _survey(self) -> dict[int, PartitionState]:
        """Note each partition's lag and fault."""
        asked = self._clock()
        states = self._source.states(self._assignment.assigned)
        is_slow = self._clock() - asked >= _SLOW_ANSWER_SECONDS
        self._backlogs = {number: one for number, one in self._backlogs.items() if number in states}
        self._marked = {
            number: (end, sent)
            for number, (end, sent) in self._marked.items()
            if number in states and states[number].end == end
        }
        faults = {number: self._fault_in(number, state) for number, state in states.items()}
        self._troubled = {number for number, fault in faults.items() if fault or is_slow}
        self._wait_anew(self._troubled)
        for number, state in states.items():
            self._health.troubled(number, faults[number])
            self._note_lag(number, state, is_interrupted=self._is_away or bool(faults[number]))
        return states

    def _fault_in(self, number: int, state: PartitionState) -> Fault | None:
        topic = self._source.topic
        partition = number - self._source.first
        marked = self._marked.get(number)
        is_stuck = marked is not None and self._clock() - marked[1] >= _UNCONFIRMED_SECONDS
        if fault := partition_faults.fault_in(topic, partition, state, is_stuck):
            return fault
        if number in self._outputs.held:
            return self._output_fault or partition_faults.unconfirmed("the outputs")
        if is_stuck:
            return partition_faults.unconfirmed(f"topic {topic} partition {partition}")
        return None

    def _note_lag(self, number: int, state: PartitionState, *, is_interrupted: bool) -> None:
        backlog = self._backlogs.setdefault(number, Backlog(self._health.stall_seconds))
        loaded = self._loaded.get(number)
        if is_interrupted:
            backlog.interrupt()
        if loaded is None or state.end is None or state.readable_end is None:
            return
        position = loaded.stored.offset or self._source.oldest[number]
        obstacle = None
        if state.readable_end <= position < state.end:
            partition = number - self._source.first
            obstacle = partition_faults.open_transaction(self._source.topic, partition, position)
            backlog.interrupt()
        backlog.note(self._clock(), position, state.end, loaded.is_live)
        too_slow = partition_faults.lagging(backlog.limit_seconds) if backlog.is_lagging else None
        self._health.lagging(
            number, max(state.end - position, 0), backlog.seconds, obstacle, too_slow
        )
