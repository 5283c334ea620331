"""The bars topic, which a namespace needs only once it has a portfolio.

The stored setup says that it has one. So a worker that reads the first definition tells all the
others, which look once a second.
"""

from collections.abc import Callable
from contextlib import closing, suppress

from msgspec.structs import replace

from consumers.kafka.inspection import Inspector, NotPermitted, Rights
from consumers.kafka.interface import Client
from consumers.topics import Topics
from monitor.errors import TailwatchError, Unreachable
from state.store import Store


class BarsTopic:
    """Its methods block on Kafka and Redis. Without `inspect`, it assumes the rights."""

    def __init__(
        self, client: Client, store: Store, inspect: Callable[[], Inspector] | None = None
    ) -> None:
        self._client = client
        self._store = store
        self._inspect = inspect
        self._topics = Topics.of(store.namespace)
        self.partition: int | None = None
        """The one that holds the portfolios. None while the topic is not in use."""

    def check(self) -> None:
        """Find out whether it has come into use."""
        if self.partition is None and (setup := self._store.setup()) and setup.portfolio_partitions:
            self.partition = setup.portfolio_partitions - 1

    def open(self) -> None:
        """Create it if it is missing, and put it into use."""
        self.check()
        if self.partition is not None:
            return
        found = None
        with suppress(Unreachable):  # Without a controller, a missing topic looks like this.
            found = self._client.describe(self._topics.bars)
        if not found:
            self._topics.ensure_bars(self._client)
            found = self._client.describe(self._topics.bars)
        self._require_rights()
        if not (found and (setup := self._store.setup())):
            raise Unreachable(f"topic {self._topics.bars} is not ready yet")
        self._store.register(
            replace(setup, portfolio_partitions=found.partitions, bars_topic_id=found.id)
        )
        self.check()

    def obstacle(self) -> str | None:
        """Try to open it. Gives why it cannot be, since Kafka's refusal would stop every worker."""
        try:
            self.open()
        except Unreachable:
            raise
        except TailwatchError as error:
            name = self._topics.bars
            return (
                f"portfolios need topic {name}, but {error}; create it, grant the workers Read "
                f"and Write on it and Read on group {name}, and define the portfolio again"
            )
        return None

    def _require_rights(self) -> None:
        name = self._topics.bars
        of_topic: Rights | None = None
        of_group: Rights | None = None
        if self._inspect:
            # Any other error, since a server that only imitates Kafka may still serve.
            with suppress(Exception), closing(self._inspect()) as inspector:
                try:
                    facts = inspector.topic(name)
                    of_topic = facts.rights if facts else None
                    of_group = inspector.group_rights(name)
                except NotPermitted:
                    of_group = frozenset()
        for held, needed in ((of_topic, {"Read", "Write"}), (of_group, {"Read"})):
            if held is not None and needed - held:
                raise NotPermitted(f"this user lacks a right to topic or group {name}")
