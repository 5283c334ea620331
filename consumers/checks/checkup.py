"""All the checks, in order, for `doctor`, for a starting worker and for `run`."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from consumers.checks import clocks, stored_state
from consumers.checks.calendars import check_calendars
from consumers.checks.findings import Check, Finding, enforce, raise_refusals
from consumers.checks.kafka_access import check_access
from consumers.checks.redis_server import SERVING, Uses, check_redis
from consumers.checks.topic_settings import check_topics
from consumers.checks.topic_survey import TopicSurvey
from consumers.kafka.inspection import Inspector
from consumers.kafka.interface import Client
from consumers.topics import Topics
from monitor.errors import TailwatchError
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from state.connection.version import require_least_version
from state.store import Store

KAFKA = Check("kafka")
REDIS = Check("redis")


@dataclass(frozen=True)
class Kafka:
    client: Client
    inspect: Callable[[], Inspector]
    partitions: int
    """For topics that must be created."""
    accept_gap: bool = False
    patience: float = 0
    """How many seconds to wait for a tick that shows the broker's clock."""


@dataclass(frozen=True)
class Checkup:
    """Its methods block on the servers."""

    namespace: str
    settings: EngineSettings
    timings: Timings
    clock: clocks.Clock = time.time

    def without_kafka(self, store: Store | None, other_uses: Uses) -> Iterator[Finding]:
        yield from check_calendars(self.settings, datetime.fromtimestamp(self.clock(), UTC).date())
        if store is None:
            yield REDIS.unchecked("its version, rights and settings, and the state, need Redis")
            return
        yield from check_redis(store, other_uses)
        yield from clocks.REDIS_CLOCK.run(
            clocks.check_redis_clock(store.client, self.timings, self.clock)
        )

    def with_kafka(self, store: Store | None, kafka: Kafka | None) -> Iterator[Finding]:
        survey = None
        with ExitStack() as stack:
            try:
                if kafka is None:
                    raise TailwatchError("its version, rights, topics and clock need Kafka")
                inspector = stack.enter_context(closing(kafka.inspect()))
                survey = TopicSurvey(inspector, self.namespace, self._has_portfolios(store))
            except Exception as error:
                yield KAFKA.broken_off(error)
            else:
                yield from check_access(survey, kafka.partitions)
                yield from check_topics(survey, kafka.accept_gap)
                yield from clocks.KAFKA_CLOCK.run(
                    clocks.check_kafka_clock(survey, self.timings, self.clock, kafka.patience)
                )
        if store:
            yield from stored_state.STATE.run(
                stored_state.check_setup(store, self.settings, survey)
            )
        if store and kafka and survey:
            yield from stored_state.OFFSETS.run(
                stored_state.check_offsets(store, kafka.client, survey, kafka.accept_gap),
                "Kafka has dropped nothing since the last checkpoints",
            )

    def before_run(self, store: Store) -> None:
        """Refuse to start, or log what is amiss."""
        require_least_version(store.client)
        enforce(list(self.without_kafka(store, SERVING)))

    def before_worker(self, store: Store, kafka: Kafka) -> None:
        """Refuse to start, or log what is amiss. Creates the missing topics, to check them too."""
        general = list(self.without_kafka(store, {}))
        of_kafka = list(self.with_kafka(store, kafka))
        raise_refusals(general + of_kafka)
        if self._create_missing_topics(store, kafka):
            of_kafka = list(self.with_kafka(store, kafka))
        enforce(general + of_kafka)

    def _create_missing_topics(self, store: Store, kafka: Kafka) -> bool:
        topics = Topics.of(self.namespace)
        bars = [topics.bars] if self._has_portfolios(store) else []
        has_created = False
        # The worker tries again, and knows which failures to wait out.
        with suppress(TailwatchError):
            if not all(map(kafka.client.describe, (topics.ticks, *topics.outputs, *bars))):
                topics.ensure(kafka.client, kafka.partitions)
                if bars:
                    topics.ensure_bars(kafka.client)
                has_created = True
            if not kafka.client.describe(topics.days) and (
                ticks := kafka.client.describe(topics.ticks)
            ):
                topics.ensure_days(kafka.client, ticks.partitions)
                has_created = True
        return has_created

    def _has_portfolios(self, store: Store | None) -> bool:
        stored = None
        with suppress(TailwatchError):  # The check of the state reports it.
            stored = store.setup() if store else None
        return bool(self.settings.portfolios or (stored and stored.portfolio_partitions))
