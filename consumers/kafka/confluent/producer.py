"""An idempotent producer."""

import time
from collections.abc import Iterable
from contextlib import suppress

from confluent_kafka import KafkaError, KafkaException, Message, Producer

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.confluent.library import open_handle, translating

FIXED = {
    "enable.idempotence": True,
    "acks": "all",
    "partitioner": "murmur2_random",
    "delivery.report.only.error": True,
}
_DEFAULTS = {
    "linger.ms": limits.LINGER_MS,
    "queue.buffering.max.messages": limits.QUEUE_RECORDS,
    "queue.buffering.max.kbytes": limits.QUEUE_BYTES // 1024,
    # Records never expire: one dropped while later ones get through would break the order.
    "message.timeout.ms": 0,
}
_BY_KEY = -1


class ConfluentProducer:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._first_loss: str | None = None
        properties = {
            **_DEFAULTS,
            **FIXED,
            "on_delivery": self._on_failed_delivery,
            # So that a missing topic is reported as such, before a flush gives up.
            "topic.metadata.propagation.max.ms": int(cluster.timeout * 500),
        }
        self._producer = open_handle(Producer, cluster, properties)

    def send(
        self,
        topic: str,
        records: Iterable[tuple[bytes | None, bytes]],
        partition: int | None = None,
    ) -> None:
        produce = self._producer.produce
        place = _BY_KEY if partition is None else partition
        with translating(self._cluster, f"write to {topic}"):
            for key, value in records:
                try:
                    produce(topic, value, key, place)
                except BufferError:
                    self._send_when_there_is_room(topic, value, key, place)
            # Delivered records keep their place in the queue until their reports are read.
            self._producer.poll(0)

    def flush(self) -> None:
        with translating(self._cluster, "write"):
            waiting = len(self._producer)
            while (left := self._producer.flush(self._cluster.timeout)) and left < waiting:
                waiting = left
        if self._first_loss:
            raise self._cluster.failure(self._first_loss)
        if left:
            raise self._cluster.unconfirmed()

    def is_flushed(self) -> bool:
        with translating(self._cluster, "write"):
            left = self._producer.flush(0)
        if self._first_loss:
            raise self._cluster.failure(self._first_loss)
        return not left

    def close(self) -> None:
        with suppress(KafkaException, RuntimeError):  # RuntimeError: closed already
            self._producer.flush(limits.CLOSE_SECONDS)
            # The library's close would wait for the rest without end.
            self._producer.purge()
            self._producer.close()

    def _send_when_there_is_room(
        self, topic: str, value: bytes, key: bytes | None, place: int
    ) -> None:
        deadline = time.monotonic() + self._cluster.timeout
        while time.monotonic() < deadline:
            self._producer.poll(limits.POLL_SLICE_SECONDS)
            with suppress(BufferError):
                return self._producer.produce(topic, value, key, place)
        raise self._cluster.unconfirmed()

    def _on_failed_delivery(self, error: KafkaError, message: Message) -> None:
        self._first_loss = self._first_loss or f"cannot write to {message.topic()}: {error.str()}"
