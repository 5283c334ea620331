"""A reader of others' topics."""

import time
from contextlib import suppress
from typing import Any

from kafka import KafkaConsumer, TopicPartition, errors

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.kafka_python.consumer import DEFAULTS, FIXED
from consumers.kafka.kafka_python.library import NO_ANSWER, open_handle, translating
from consumers.kafka.reader import Fetched, Partition, Records


class KafkaPythonReader:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        properties = {**DEFAULTS, **FIXED, "request_timeout_ms": int(cluster.timeout * 1000)}
        self._consumer = open_handle(KafkaConsumer, cluster, properties)
        self._started: set[Partition] = set()

    def topics(self) -> set[str]:
        with translating(self._cluster, "list the topics"):
            return set(self._consumer.topics())

    def offset_at(self, partition: Partition, milliseconds: int) -> int | None:
        place = TopicPartition(*partition)
        with translating(self._cluster, f"look up a time in {partition.topic}"):
            found = self._consumer.offsets_for_times({place: milliseconds})[place]
        return None if found is None else int(found.offset)

    def start(self, partition: Partition, offset: int) -> None:
        self._started.add(partition)
        self._assign()
        self._consumer.seek(TopicPartition(*partition), offset)

    def stop(self, partition: Partition) -> None:
        self._started.remove(partition)
        self._assign()

    def poll(self, timeout: float) -> Fetched:
        fetched = Fetched()
        if not self._started:
            time.sleep(timeout)
            return fetched
        with translating(self._cluster, "read"):
            polled = self._fetch(timeout, fetched)
        for place, records in polled.items():
            fetched.records[Partition(*place)] = Records(
                [record.value for record in records],
                [record.key for record in records],
                [record.offset for record in records],
                [-1 if record.timestamp is None else record.timestamp for record in records],
            )
        fetched.is_drained = sum(map(len, polled.values())) < DEFAULTS["max_poll_records"]
        # The public `position` may block.
        for place, state in list(self._consumer._subscription.assignment.items()):
            position = state.position
            if position and state.highwater is not None and position.offset >= state.highwater:
                fetched.ends[Partition(*place)] = position.offset
        return fetched

    def close(self) -> None:
        with suppress(errors.KafkaError):
            self._consumer.close(autocommit=False, timeout_ms=limits.CLOSE_SECONDS * 1000)

    def _assign(self) -> None:
        self._consumer.assign([TopicPartition(*partition) for partition in self._started])

    def _fetch(self, timeout: float, fetched: Fetched) -> Any:
        try:
            return self._consumer.poll(timeout_ms=timeout * 1000)
        except NO_ANSWER:
            pass  # It reconnects by itself.
        except errors.OffsetOutOfRangeError as error:
            fetched.gone.update(Partition(*place) for place in error.args[0])
        except errors.TopicAuthorizationFailedError as error:
            fetched.refused.update(error.args[0])
        return {}
