"""Looks at a cluster through kafka-python."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any
from uuid import UUID

from kafka import TopicPartition, errors
from kafka.admin import ACLOperation, ConfigResourceType, OffsetSpec
from kafka.protocol.admin import DescribeConfigsRequest, DescribeGroupsRequest
from kafka.protocol.metadata import MetadataRequest

from consumers.kafka.cluster import Cluster
from consumers.kafka.inspection import (
    NotPermitted,
    PartitionFacts,
    Rights,
    TopicFacts,
    rights_from,
)
from consumers.kafka.kafka_python.admin import KafkaPythonAdmin
from consumers.kafka.kafka_python.library import translating
from consumers.kafka.topic_ids import topic_id_text

_DENIED = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
)
_NO_COORDINATOR = (
    errors.CoordinatorNotAvailableError,
    errors.CoordinatorLoadInProgressError,
    errors.NotCoordinatorError,
)


class KafkaPythonInspector(KafkaPythonAdmin):
    def __init__(self, cluster: Cluster) -> None:
        super().__init__(cluster)
        with ExitStack() as on_failure, self._asking("list the brokers"):
            on_failure.callback(self.close)
            # The library's `describe_cluster` fails on the oldest form of its answer.
            found = self._send(MetadataRequest(topics=[], allow_auto_topic_creation=False))
            self.brokers = sorted(broker.node_id for broker in found.brokers)
            if found.controller_id not in self.brokers:
                raise cluster.failure("it names no controller")
            on_failure.pop_all()

    def version(self) -> str:
        with self._asking("ask for its version"):
            found = self._admin.get_broker_version_data(self.brokers[0])
        return ".".join(map(str, found.broker_version))

    def topic(self, name: str) -> TopicFacts | None:
        with self._asking(f"look up topic {name}"):
            (found,) = self._admin.describe_topics([name])
            if found["error_code"] == errors.UnknownTopicOrPartitionError.errno:
                return None
            _raise_for(found["error_code"])
        partitions = [
            PartitionFacts(
                one["partition_index"],
                one["leader_id"] >= 0,
                len(one["replica_nodes"]),
                len(one["isr_nodes"]),
            )
            for one in found["partitions"]
        ]
        topic_id = found.get("topic_id")
        rights = rights_from(found.get("authorized_operations"))
        return TopicFacts(topic_id and topic_id_text(UUID(str(topic_id))), partitions, rights)

    def topic_config(self, name: str) -> Mapping[str, str]:
        return self._config(ConfigResourceType.TOPIC, name)

    def broker_config(self) -> Mapping[str, str]:
        return self._config(ConfigResourceType.BROKER, str(self.brokers[0]))

    def rehearse_creation(self, name: str, partitions: int) -> None:
        request = {name: {"num_partitions": partitions}}
        with self._asking(f"create topic {name}"), suppress(errors.TopicAlreadyExistsError):
            answer = self._admin.create_topics(request, validate_only=True, raise_errors=False)
            (reply,) = answer["topics"]
            _raise_for(reply["error_code"], reply.get("error_message"))

    def group_rights(self, group: str) -> Rights | None:
        """Asks each broker, since asking for the coordinator may create the offsets topic."""
        # Later versions give no rights to a group that has not been joined yet.
        request = partial(DescribeGroupsRequest, include_authorized_operations=True, max_version=5)
        with self._asking(f"look up group {group}"):
            for broker in self.brokers:
                (found,) = self._send(request(groups=[group]), broker).groups
                with suppress(*_NO_COORDINATOR):
                    _raise_for(found.error_code)
                    codes = found.authorized_operations or ()
                    return rights_from(one.name for one in ACLOperation if one.value in codes)
        raise self._cluster.unreachable(f"trying to look up group {group}")

    def newest_timestamp(self, topic: str, partitions: Collection[int]) -> int:
        wanted = {TopicPartition(topic, number): OffsetSpec.MAX_TIMESTAMP for number in partitions}
        with self._asking(f"look up the times of {topic}"):
            found = self._admin.list_partition_offsets(wanted)
        return max(int(answer.timestamp) for answer in found.values())

    def _config(self, kind: Any, name: str) -> Mapping[str, str]:
        """The library's own call takes a refusal for an empty answer."""
        request = DescribeConfigsRequest(resources=[(kind, name, None)], include_synonyms=False)
        with self._asking(f"read the settings of {kind.name.lower()} {name}"):
            (found,) = self._send(request, self.brokers[0]).results
            _raise_for(found.error_code, found.error_message)
        return {one.name: one.value for one in found.configs if one.value is not None}

    def _send(self, request: object, broker: int | None = None) -> Any:
        manager = self._admin._manager

        async def send() -> Any:
            return await manager.send(request, node_id=broker)

        return manager.run(send)

    @contextmanager
    def _asking(self, doing: str) -> Iterator[None]:
        with translating(self._cluster, doing):
            try:
                yield
            except _DENIED:
                raise NotPermitted(f"this user may not {doing}") from None


def _raise_for(code: int, message: str | None = None) -> None:
    if code:
        raise errors.for_code(code)(message or "")
