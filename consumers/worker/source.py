"""A topic that workers read, as it is now: is it still the one that the saved offsets belong to?"""

from collections.abc import Callable, Collection

from msgspec.structs import replace

from consumers import journal
from consumers.kafka.inspection import Inspector
from consumers.kafka.interface import Client, PartitionState, TopicInfo
from consumers.topics import Topics
from consumers.worker.bars_topic import BarsTopic
from consumers.worker.days_topic import DaysTopic
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from state.setup import Setup
from state.store import Store


class Source:
    """Its methods block on Kafka and Redis."""

    def __init__(
        self,
        client: Client,
        store: Store,
        settings: EngineSettings,
        accept_gap: bool,
        inspect: Callable[[], Inspector] | None = None,
    ) -> None:
        self._client = client
        self._store = store
        self._settings = settings
        self._accept_gap = accept_gap
        self.topics = Topics.of(store.namespace)
        self.days = DaysTopic(client, self.topics, inspect)
        self.bars = BarsTopic(client, store, inspect)
        self.topic = self.topics.ticks
        self.group = store.namespace
        self.first = 0
        """The number that its partition 0 has in Redis."""
        self.oldest: dict[int, int] = {}
        """Where each partition's log began when it was last claimed."""

    def verify(self) -> None:
        """Raise unless the topic, the settings and the stored state fit together."""
        self._store.register(self._setup())
        self.bars.check()

    def partitions(self) -> int:
        return self._described(self.topic).partitions

    def states(self, numbers: Collection[int]) -> dict[int, PartitionState]:
        partitions = [number - self.first for number in numbers]
        states = self._client.partition_states(self.topic, partitions) if partitions else {}
        return {partition + self.first: state for partition, state in states.items()}

    def output_states(self) -> dict[str, dict[int, PartitionState]]:
        """Of the topics that reading this one writes to."""
        feeds_portfolios = self.bars.partition is not None and self.topic != self.topics.bars
        topics = [*self.topics.outputs, *([self.topics.bars] if feeds_portfolios else [])]
        topics += [self.topics.days] * self.days.is_usable
        return {topic: self._client.partition_states(topic) for topic in topics}

    def _setup(self) -> Setup:
        ticks = self._described(self.topics.ticks)
        return Setup.of("worker", ticks.partitions, self._settings, ticks.id)

    def _described(self, topic: str) -> TopicInfo:
        if (found := self._client.describe(topic)) is None:
            raise TailwatchError(f"topic {topic} has been deleted")
        return found

    def resume_at(self, number: int, saved: int | None) -> int | None:
        """The saved offset, if the log still has it. None stands for the oldest record."""
        [log] = self._client.log_ranges(self.topic, [number - self.first]).values()
        self.oldest[number] = log.start
        if saved is None:
            if log:
                message = (
                    f"partition {number} has no state in Redis: building it from the records that "
                    f"Kafka still has, offsets {log.start} to {log.stop - 1}"
                )
                journal.warning("rebuilding", message, partition=number, offset=log.start)
            return None
        if log.start <= saved <= log.stop:
            return saved
        fault = (
            f"{log.start - saved:,} records left Kafka's retention unread"
            if saved < log.start
            else f"Kafka has lost records that were read (its log ends at {log.stop})"
        )
        message = f"partition {number} was checkpointed at offset {saved}, but {fault}"
        if not self._accept_gap:
            raise TailwatchError(f"{message}; pass --accept-gap to carry on from the oldest record")
        journal.warning(
            "gap_accepted", f"{message}; carrying on from {log.start}", partition=number
        )
        return log.start


class BarsSource(Source):
    def __init__(
        self,
        client: Client,
        store: Store,
        settings: EngineSettings,
        accept_gap: bool,
        first: int,
        inspect: Callable[[], Inspector] | None = None,
    ) -> None:
        super().__init__(client, store, settings, accept_gap, inspect)
        self.topic = self.topics.bars
        self.group = self.topic
        self.first = first

    def _setup(self) -> Setup:
        bars = self._described(self.topic)
        return replace(
            super()._setup(), portfolio_partitions=bars.partitions, bars_topic_id=bars.id
        )
