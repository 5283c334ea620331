"""Looks up and creates topics."""

from collections.abc import Collection, Mapping
from contextlib import closing, suppress
from typing import Any
from uuid import UUID

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition, errors
from kafka.admin import ConfigResource, ConfigResourceType, OffsetSpec

from consumers.kafka.cluster import Cluster
from consumers.kafka.interface import TopicInfo
from consumers.kafka.kafka_python.library import open_handle, translating
from consumers.kafka.kafka_python.options import parse_options
from consumers.kafka.topic_ids import topic_id_text
from consumers.kafka.topic_watch import Boundary, Replicas

_NO_FAULT = (errors.NoError, errors.UnknownTopicOrPartitionError, errors.LeaderNotAvailableError)


class KafkaPythonAdmin:
    """Blocks until a broker answers."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._timeout_ms = int(cluster.timeout * 1000)
        self._admin = open_handle(
            KafkaAdminClient, cluster, {"request_timeout_ms": self._timeout_ms}
        )

    def count_partitions(self, topic: str) -> int:
        found = self.replicas(topic)
        return len(found) if all(one.has_leader for one in found.values()) else 0

    def replicas(self, topic: str) -> dict[int, Replicas]:
        return {
            one["partition_index"]: Replicas(
                one["leader_id"] >= 0, len(one["replica_nodes"]), len(one["isr_nodes"])
            )
            for one in self._look_up(topic)["partitions"]
        }

    def min_in_sync(self, topic: str) -> int | None:
        # The library takes a refusal for an empty answer.
        with suppress(errors.KafkaError, KeyError):
            resource = ConfigResource(ConfigResourceType.TOPIC, topic)
            found = self._admin.describe_configs([resource], config_filter="all")
            return int(found["topic"][topic]["min.insync.replicas"]["value"])
        return None

    def create(self, topic: str, config: Mapping[str, str], partitions: int) -> None:
        with translating(self._cluster, f"create topic {topic}"):
            if parse_options(self._cluster).get("allow_auto_create_topics"):
                self._leave_to_broker(topic)
            else:
                self._request(topic, config, partitions)

    def describe(self, topic: str) -> TopicInfo | None:
        found = self._look_up(topic)
        if found["error_code"] == errors.UnknownTopicOrPartitionError.errno:
            return None
        if not found["partitions"]:
            raise self._cluster.unreachable(f"topic {topic} has no leaders yet")
        topic_id = found.get("topic_id")
        return TopicInfo(topic_id and topic_id_text(UUID(str(topic_id))), len(found["partitions"]))

    def offsets(self, topic: str, partitions: Collection[int], of: Boundary) -> dict[int, int]:
        spec = OffsetSpec.EARLIEST if of == "start" else OffsetSpec.LATEST
        wanted = {TopicPartition(topic, partition): spec for partition in partitions}
        level = "read_uncommitted" if of == "end" else "read_committed"
        with translating(self._cluster, f"look up the offsets of {topic}"):
            found = self._admin.list_partition_offsets(wanted, isolation_level=level)
        return {place.partition: answer.offset for place, answer in found.items()}

    def close(self) -> None:
        self._admin.close()

    def _look_up(self, topic: str) -> Any:
        with translating(self._cluster, f"look up topic {topic}"):
            (found,) = self._admin.describe_topics([topic])
            if (error := errors.for_code(found["error_code"])) not in _NO_FAULT:
                raise error()
        return found

    def _request(self, topic: str, config: Mapping[str, str], partitions: int) -> None:
        request = {topic: {"num_partitions": partitions, "configs": dict(config)}}
        (reply,) = self._admin.create_topics(request, raise_errors=False)["topics"]
        error = errors.for_code(reply["error_code"])
        if error not in (errors.NoError, errors.TopicAlreadyExistsError):
            raise error(reply.get("error_message"))

    def _leave_to_broker(self, topic: str) -> None:
        """A producer's look-up makes the broker create the topic; the admin's never does."""
        properties = {"max_block_ms": self._timeout_ms}
        with closing(open_handle(KafkaProducer, self._cluster, properties)) as producer:
            producer.partitions_for(topic)
