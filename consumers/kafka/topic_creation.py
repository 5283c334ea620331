"""Creates the topics that are missing and waits for them, through either library."""

import re
import time
from collections.abc import Mapping
from typing import Protocol

from consumers.kafka.cluster import Cluster
from monitor.errors import InputError

_TOPIC_NAME = re.compile(r"[A-Za-z0-9._-]{1,249}")
_RETRY_SECONDS = 0.02


class Admin(Protocol):
    def count_partitions(self, topic: str) -> int:
        """0 unless the topic exists and each of its partitions has a leader."""

    def create(self, topic: str, config: Mapping[str, str], partitions: int) -> None:
        """With the brokers' default replication. A topic that exists already is no error."""


def ensure_topics(
    admin: Admin, cluster: Cluster, topics: Mapping[str, Mapping[str, str]], partitions: int
) -> dict[str, int]:
    _check(topics, partitions)
    for topic, config in topics.items():
        # Looking first serves an account that may use the topics but not create them.
        if not admin.count_partitions(topic):
            admin.create(topic, config, partitions)
    return {topic: _wait_for_leaders(admin, cluster, topic) for topic in topics}


def _check(topics: Mapping[str, object], partitions: int) -> None:
    if partitions < 1:
        raise InputError(f"a Kafka topic needs at least 1 partition, not {partitions}")
    for topic in topics:
        if not _TOPIC_NAME.fullmatch(topic):
            raise InputError(
                f"{topic!r} cannot name a Kafka topic: use up to 249 of a-z A-Z 0-9 . _ -"
            )


def _wait_for_leaders(admin: Admin, cluster: Cluster, topic: str) -> int:
    deadline = time.monotonic() + cluster.timeout
    while not (count := admin.count_partitions(topic)):
        if time.monotonic() > deadline:
            raise cluster.unreachable(f"topic {topic} has a partition without a leader")
        time.sleep(_RETRY_SECONDS)
    return count
