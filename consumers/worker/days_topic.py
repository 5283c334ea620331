"""The topic of finished days, which a worker may have to do without.

ACLs that were written for an earlier version do not list it, and Kafka's refusal of a write stops a
worker. So a worker asks before it writes. While the answer is no, it leaves days out and says so.
"""

import time
from collections.abc import Callable
from contextlib import closing, suppress

from consumers import journal
from consumers.kafka.inspection import Inspector, NotPermitted
from consumers.kafka.interface import Client
from consumers.topics import Topics
from monitor.errors import TailwatchError, Unreachable

_ASK_AGAIN_SECONDS = 60


class DaysTopic:
    """Its methods may block on Kafka. Without `inspect`, it assumes the right to write."""

    def __init__(
        self,
        client: Client,
        topics: Topics,
        inspect: Callable[[], Inspector] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._client = client
        self._topics = topics
        self._inspect = inspect
        self._clock = clock
        self._next_asking = clock()
        self.is_usable = False

    def prepare(self) -> None:
        """Create it if it is missing, and find out whether it can be written."""
        if self.is_usable or self._clock() < self._next_asking:
            return
        name = self._topics.days
        try:
            self._ensure()
            self._require_write()
        except TailwatchError as obstacle:
            message = (
                f"finished days are left out of Kafka, and all else goes on: {obstacle}; "
                f"create topic {name}, and grant this user Write on it"
            )
            journal.warning("days_unwritten", message, topic=name)
            self._next_asking = self._clock() + _ASK_AGAIN_SECONDS
        else:
            self.is_usable = True

    def _ensure(self) -> None:
        # Creating waits for every leader, which a topic that exists need not have just now.
        with suppress(Unreachable):
            if self._client.describe(self._topics.days):
                return
        ticks = self._client.describe(self._topics.ticks)
        self._topics.ensure_days(self._client, ticks.partitions if ticks else 1)

    def _require_write(self) -> None:
        facts = None
        if self._inspect:
            # Any error, since a server that only imitates Kafka may still take the records.
            with suppress(Exception), closing(self._inspect()) as inspector:
                facts = inspector.topic(self._topics.days)
        if facts and facts.rights is not None and "Write" not in facts.rights:
            raise NotPermitted("this user may not write them")
