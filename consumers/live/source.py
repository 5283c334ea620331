"""The ticks topic, as it is now: is it still the one that the saved offsets belong to?"""

from consumers import journal
from consumers.kafka.interface import Client
from consumers.topics import Topics
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from state.setup import Setup
from state.store import Store


class Source:
    """Its methods block on Kafka and Redis."""

    def __init__(
        self, client: Client, store: Store, settings: EngineSettings, accept_gap: bool
    ) -> None:
        self._client, self._store, self._settings = client, store, settings
        self._accept_gap = accept_gap
        self.topics = Topics.of(store.namespace)

    def verify(self) -> None:
        """Raise unless the topic, the settings and the stored state fit together."""
        if (topic := self._client.describe(self.topics.ticks)) is None:
            raise TailwatchError(f"topic {self.topics.ticks} has been deleted")
        self._store.register(Setup.of("worker", topic.partitions, self._settings, topic.id))

    def log_ranges(self, partitions: list[int]) -> dict[int, range]:
        return self._client.log_ranges(self.topics.ticks, partitions) if partitions else {}

    def resume_at(self, number: int, saved: int | None) -> int | None:
        """The saved offset, if the log still has it. None stands for the oldest record."""
        log = self.log_ranges([number])[number]
        if saved is None:
            if log:
                message = (
                    f"partition {number} has no state in Redis: building it from the ticks that "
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
