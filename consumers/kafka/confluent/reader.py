"""A reader of others' topics."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import cast

from confluent_kafka import Consumer, KafkaError, KafkaException, Message, TopicPartition

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.consumer import DEFAULTS, FIXED
from consumers.kafka.confluent.library import (
    NO_ANSWER,
    open_handle,
    records_and_events,
    translate,
    translating,
)
from consumers.kafka.reader import Fetched, Partition, Records

# The library needs a group's name, and looks for its coordinator, but this group is never joined.
_NO_GROUP = "tailwatch-reader"
_PASSING = (
    *NO_ANSWER,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
    KafkaError.UNKNOWN_TOPIC_OR_PART,
    KafkaError.UNKNOWN_TOPIC_ID,
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
)


class ConfluentReader:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._topics: set[str] = set()
        """All that were ever started."""
        properties = {**DEFAULTS, **FIXED, "group.id": _NO_GROUP}
        options = {
            name: one for name, one in cluster.options.items() if not name.startswith("group.")
        }
        self._consumer = open_handle(Consumer, replace(cluster, options=options), properties)

    def topics(self) -> set[str]:
        with translating(self._cluster, "list the topics"):
            return set(self._consumer.list_topics(timeout=self._cluster.timeout).topics)

    def offset_at(self, partition: Partition, milliseconds: int) -> int | None:
        with translating(self._cluster, f"look up a time in {partition.topic}"):
            asked = [TopicPartition(*partition, milliseconds)]
            [found] = self._consumer.offsets_for_times(asked, self._cluster.timeout)
            if found.error:
                raise KafkaException(found.error)
        return found.offset if found.offset >= 0 else None

    def start(self, partition: Partition, offset: int) -> None:
        self._topics.add(partition.topic)
        with translating(self._cluster, f"read {partition.topic}"):
            self._consumer.incremental_assign([TopicPartition(*partition, offset)])

    def stop(self, partition: Partition) -> None:
        with translating(self._cluster, f"read {partition.topic}"):
            self._consumer.incremental_unassign([TopicPartition(*partition)])

    def poll(self, timeout: float) -> Fetched:
        with translating(self._cluster, "read"):
            # consume(n, timeout) waits for all n. So wait for one, then take what else is there.
            if messages := self._consumer.consume(1, timeout):
                messages += self._consumer.consume(limits.POLL_RECORDS - 1, 0)
        fetched = Fetched(is_drained=len(messages) < limits.POLL_RECORDS)
        messages, events = records_and_events(messages)
        for topic, of_topic in self._by_topic(messages):
            for number, run in groupby(of_topic, Message.partition):
                _add(fetched, Partition(cast(str, topic), cast(int, number)), list(run))
        for event in events:
            self._note(event, fetched)
        for partition, records in fetched.records.items():
            self._note_end(partition, records.offsets[-1] + 1, fetched)
        return fetched

    def close(self) -> None:
        with suppress(KafkaException):
            self._consumer.close()

    def _by_topic(self, messages: list[Message]) -> Iterable[tuple[str | None, Iterable[Message]]]:
        if len(self._topics) == 1:  # Asking each message costs a tenth of reading it.
            return [(topic, messages) for topic in self._topics]
        return groupby(messages, Message.topic)

    def _note(self, event: Message, fetched: Fetched) -> None:
        error = cast(KafkaError, event.error())
        partition = Partition(cast(str, event.topic()), cast(int, event.partition()))
        if error.code() == KafkaError._PARTITION_EOF:
            fetched.ends[partition] = cast(int, event.offset())
        elif error.code() == KafkaError._AUTO_OFFSET_RESET:
            fetched.gone.add(partition)
        elif error.code() == KafkaError.TOPIC_AUTHORIZATION_FAILED and partition.topic:
            fetched.refused.add(partition.topic)
        elif error.code() not in _PASSING:
            raise translate(self._cluster, error, f"read {partition.topic or 'a source'}")

    def _note_end(self, partition: Partition, position: int, fetched: Fetched) -> None:
        """The library announces an end only with an empty fetch, which a busy log never has."""
        if fetched.ends.get(partition, -1) >= position:
            return
        fetched.ends.pop(partition, None)
        with suppress(KafkaException):
            marks = self._consumer.get_watermark_offsets(TopicPartition(*partition), cached=True)
            if 0 <= marks[1] <= position:
                fetched.ends[partition] = position


def _add(fetched: Fetched, partition: Partition, run: list[Message]) -> None:
    records = Records(
        list(map(Message.value, run)),
        list(map(Message.key, run)),
        cast(list[int], list(map(Message.offset, run))),
        list(map(itemgetter(1), map(Message.timestamp, run))),
    )
    if (kept := fetched.records.setdefault(partition, records)) is not records:
        kept.extend(records)
