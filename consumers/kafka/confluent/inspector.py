"""Looks at a cluster through confluent-kafka."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from confluent_kafka import KafkaError, KafkaException, TopicCollection, TopicPartition
from confluent_kafka.admin import ConfigResource, OffsetSpec  # type: ignore[attr-defined]
from confluent_kafka.cimpl import NewTopic

from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.admin import ConfluentAdmin, _as_uuid
from consumers.kafka.confluent.library import translate
from consumers.kafka.inspection import (
    OFFSETS_TOPIC,
    NotPermitted,
    PartitionFacts,
    Rights,
    TopicFacts,
    rights_from,
)
from consumers.kafka.topic_ids import topic_id_text
from monitor.errors import TailwatchError

_DENIED = (
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
)
_NO_COORDINATOR = (
    KafkaError.COORDINATOR_NOT_AVAILABLE,
    KafkaError.COORDINATOR_LOAD_IN_PROGRESS,
    KafkaError.NOT_COORDINATOR,
)


class ConfluentInspector(ConfluentAdmin):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(cluster)
        self._timeout = cluster.timeout
        with ExitStack() as on_failure, self._asking("list the brokers"):
            on_failure.callback(self.close)
            found = self._admin.list_topics(timeout=self._timeout)
            if found.controller_id not in found.brokers:
                raise cluster.failure("it names no controller")
            on_failure.pop_all()
        self.brokers = sorted(found.brokers)

    def version(self) -> None:
        return None

    def topic(self, name: str) -> TopicFacts | None:
        with self._asking(f"look up topic {name}"):
            try:
                found = self._admin.describe_topics(
                    TopicCollection([name]),
                    include_authorized_operations=True,
                    request_timeout=self._timeout,
                )[name].result()
            except KafkaException as error:
                if error.args[0].code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
                    return None
                raise
        partitions = [
            PartitionFacts(one.id, _is_broker(one.leader), len(one.replicas), len(one.isr))
            for one in found.partitions
        ]
        return TopicFacts(topic_id_text(_as_uuid(found.topic_id)), partitions, _rights_to(found))

    def topic_config(self, name: str) -> Mapping[str, str]:
        return self._config("topic", name)

    def broker_config(self) -> Mapping[str, str]:
        return self._config("broker", str(self.brokers[0]))

    def rehearse_creation(self, name: str, partitions: int) -> None:
        with self._asking(f"create topic {name}", KafkaError.TOPIC_ALREADY_EXISTS):
            self._admin.create_topics(
                [NewTopic(name, partitions)], validate_only=True, request_timeout=self._timeout
            )[name].result()

    def group_rights(self, group: str) -> Rights | None:
        # librdkafka first asks for the coordinator, which makes the brokers create that topic.
        if not self._has_offsets_topic():
            raise TailwatchError(
                f"topic {OFFSETS_TOPIC} is not to be seen, and asking for a group might create it"
            )
        with self._asking(f"look up group {group}"):
            found = self._admin.describe_consumer_groups(
                [group], include_authorized_operations=True, request_timeout=self._timeout
            )[group].result()
        return _rights_to(found)

    def newest_timestamp(self, topic: str, partitions: Collection[int]) -> int:
        spec = OffsetSpec.max_timestamp()  # type: ignore[no-untyped-call]
        with self._asking(f"look up the times of {topic}"):
            futures = self._admin.list_offsets(
                {TopicPartition(topic, partition): spec for partition in partitions},
                request_timeout=self._timeout,
            )
            return max(int(future.result().timestamp) for future in futures.values())

    def _has_offsets_topic(self) -> bool:
        with suppress(NotPermitted):
            return self.topic(OFFSETS_TOPIC) is not None
        with self._asking("list the groups"):
            listed = self._admin.list_consumer_groups(request_timeout=self._timeout).result()
        return bool(listed.valid)

    def _config(self, kind: str, name: str) -> Mapping[str, str]:
        with self._asking(f"read the settings of {kind} {name}"):
            (future,) = self._admin.describe_configs(
                [ConfigResource(kind, name)], request_timeout=self._timeout
            ).values()
            return {key: one.value for key, one in future.result().items() if one.value is not None}

    @contextmanager
    def _asking(self, doing: str, *harmless: int) -> Iterator[None]:
        try:
            yield
        except KafkaException as error:
            cause = error.args[0]
            if cause.code() in _DENIED:
                raise NotPermitted(f"this user may not {doing}") from None
            if cause.code() in _NO_COORDINATOR:
                raise self._cluster.unreachable(f"trying to {doing}") from None
            if cause.code() not in harmless:
                raise translate(self._cluster, cause, doing) from None


def _is_broker(node: Any) -> bool:
    return node is not None and node.id >= 0


def _rights_to(described: Any) -> Rights | None:
    return rights_from(operation.name for operation in described.authorized_operations or ())
