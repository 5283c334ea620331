"""A group member.

The group's assignment reaches librdkafka one partition at a time, in `start`, offset and all. So
nothing is fetched from a wrong place, and no seek has to wait for a fetcher to be running.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import cast

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Message,
    TopicPartition,
)

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.library import (
    NO_ANSWER,
    open_handle,
    records_and_events,
    translate,
    translating,
)
from consumers.kafka.inbox import Inbox
from consumers.kafka.interface import Polled

FIXED = {
    "enable.auto.commit": False,
    "enable.auto.offset.store": False,
    # The end of a log comes in line with its records, and is past those that were aborted.
    "enable.partition.eof": True,
    "auto.offset.reset": "error",
    "isolation.level": "read_committed",
    "partition.assignment.strategy": "cooperative-sticky",
}
# With `group.protocol=consumer` the brokers decide these, and the library refuses them.
_CLASSIC_ONLY = ("partition.assignment.strategy", "session.timeout.ms", "heartbeat.interval.ms")
DEFAULTS = {
    "session.timeout.ms": limits.SESSION_TIMEOUT_MS,
    "heartbeat.interval.ms": limits.HEARTBEAT_MS,
    "fetch.wait.max.ms": limits.FETCH_WAIT_MS,
    "fetch.max.bytes": limits.FETCH_BYTES,
    "queued.max.messages.kbytes": 2 * limits.FETCH_BYTES // 1024,
    # By default a full queue stops fetching for a second, in which we would run dry.
    "fetch.queue.backoff.ms": 5,
}
# librdkafka reconnects, or joins again, by itself.
_PASSING = (*NO_ANSWER, KafkaError._MAX_POLL_EXCEEDED)


class ConfluentConsumer:
    def __init__(self, cluster: Cluster, topic: str, group: str) -> None:
        self._cluster = cluster
        self._topic = topic
        self._inbox = Inbox()
        self._is_member = False
        properties = {**DEFAULTS, **FIXED, "group.id": group}
        if cluster.options.get("group.protocol", "").lower() == "consumer":
            properties = {key: one for key, one in properties.items() if key not in _CLASSIC_ONLY}
            # Nor is there a callback then for a member that is given no partition.
            properties |= {"statistics.interval.ms": 1000, "stats_cb": self._on_statistics}
        self._consumer = open_handle(Consumer, cluster, properties)
        with translating(cluster, f"join group {group}"):
            self._consumer.subscribe(
                [topic],
                on_assign=self._on_assign,
                on_revoke=self._on_revoke,
                on_lost=self._on_lost,
            )

    def poll(self, timeout: float) -> Polled:
        with translating(self._cluster, f"read {self._topic}"):
            return self._inbox.wait(self._receive, timeout)

    def start(self, partition: int, offset: int | None) -> None:
        if not self._inbox.holds(partition):
            return
        position = OFFSET_BEGINNING if offset is None else offset
        with translating(self._cluster, f"read {self._topic}"):
            if partition in self._inbox.next_offsets:
                self._consumer.incremental_unassign([TopicPartition(self._topic, partition)])
            self._consumer.incremental_assign([TopicPartition(self._topic, partition, position)])
        self._inbox.start(partition, offset)

    def positions(self) -> dict[int, int]:
        return self._inbox.positions()

    def is_member(self) -> bool:
        return self._is_member

    def commit(self, offsets: Mapping[int, int]) -> None:
        positions = [
            TopicPartition(self._topic, partition, offset)
            for partition, offset in offsets.items()
            if self._inbox.holds(partition)
        ]
        if positions:
            with suppress(KafkaException):
                self._consumer.commit(offsets=positions, asynchronous=True)

    def close(self) -> None:
        with suppress(KafkaException):
            self._consumer.close()

    def _receive(self, timeout: float) -> None:
        # consume(n, timeout) waits for all n. So wait for one, then take what else is there.
        if first := self._consumer.consume(1, timeout):
            self._sort(first)
            self._sort(self._consumer.consume(limits.POLL_RECORDS - 1, 0))

    def _sort(self, messages: list[Message]) -> None:
        messages, events = records_and_events(messages)
        # Only an error lacks a partition or an offset.
        for partition, group in groupby(messages, Message.partition):
            run = list(group)
            self._inbox.add(
                cast(int, partition),
                list(map(Message.value, run)),
                cast(list[int], list(map(Message.offset, run))),
                list(map(itemgetter(1), map(Message.timestamp, run))),
            )
        for event in events:
            self._act_on(event)

    def _act_on(self, event: Message) -> None:
        error = cast(KafkaError, event.error())
        partition = cast(int, event.partition())
        if error.code() == KafkaError._PARTITION_EOF:
            self._inbox.skip_to(partition, cast(int, event.offset()))
        elif error.code() == KafkaError._AUTO_OFFSET_RESET:
            if (offset := self._inbox.next_offsets.get(partition)) is not None:
                self._inbox.report(self._cluster.offset_gone(self._topic, partition, offset))
        elif error.code() not in _PASSING:
            raise translate(self._cluster, error, f"read {self._topic}")

    def _on_assign(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        self._is_member = True
        consumer.incremental_assign([])
        self._inbox.assign(each.partition for each in partitions)

    def _on_statistics(self, statistics: str) -> None:
        self._is_member = json.loads(statistics).get("cgrp", {}).get("state") == "up"

    def _on_lost(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        self._is_member = False
        self._on_revoke(consumer, partitions)

    def _on_revoke(self, consumer: Consumer, partitions: list[TopicPartition]) -> None:
        started = [each for each in partitions if each.partition in self._inbox.next_offsets]
        consumer.incremental_unassign(started)
        self._inbox.revoke(each.partition for each in partitions)
