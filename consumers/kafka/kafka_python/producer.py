"""An idempotent producer."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from kafka import KafkaProducer, errors

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.kafka_python.library import open_handle, translating

FIXED = {"enable_idempotence": True, "acks": -1}
_DEFAULTS = {
    "linger_ms": limits.LINGER_MS,
    "batch_size": 256 << 10,
    # As good as never: a record dropped while later ones get through would break the order.
    "delivery_timeout_ms": 2**31 - 1,
}


class KafkaPythonProducer:
    """The library's own queue has no bound, so this keeps count of what is unconfirmed."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._first_loss: str | None = None
        self._unconfirmed: deque[tuple[Any, str, int]] = deque()
        self._unconfirmed_bytes = 0
        properties = {**_DEFAULTS, **FIXED, "max_block_ms": int(cluster.timeout * 1000)}
        self._producer = open_handle(KafkaProducer, cluster, properties)

    def send(
        self,
        topic: str,
        records: Iterable[tuple[bytes | None, bytes]],
        partition: int | None = None,
    ) -> None:
        with translating(self._cluster, f"write to {topic}"):
            for key, value in records:
                while self._is_full():
                    self._confirm_oldest()
                size = len(key or b"") + len(value)
                self._unconfirmed.append((self._queue(topic, key, value, partition), topic, size))
                self._unconfirmed_bytes += size

    def flush(self) -> None:
        while self._unconfirmed:
            self._confirm_oldest()
        if self._first_loss:
            raise self._cluster.failure(self._first_loss)

    def is_flushed(self) -> bool:
        # Out of order, so that one partition's trouble does not fill the queue for the others.
        for _ in range(len(self._unconfirmed)):
            if self._unconfirmed[0][0].is_done:
                self._confirm_oldest()
            else:
                self._unconfirmed.rotate(-1)
        if self._first_loss:
            raise self._cluster.failure(self._first_loss)
        return not self._unconfirmed

    def close(self) -> None:
        try:
            self._producer.close(timeout=limits.CLOSE_SECONDS)
        except errors.KafkaError:
            # With records left, the library's close gives up before it has stopped anything.
            self._producer._sender.force_close()
            self._producer._closed = True

    def _is_full(self) -> bool:
        return (
            len(self._unconfirmed) >= limits.QUEUE_RECORDS
            or self._unconfirmed_bytes >= limits.QUEUE_BYTES
        )

    def _queue(self, topic: str, key: bytes | None, value: bytes, partition: int | None) -> Any:
        try:
            return self._producer.send(topic, value, key, partition=partition)
        except ValueError as error:
            raise self._cluster.failure(f"cannot write to {topic}: {error}") from None

    def _confirm_oldest(self) -> None:
        delivery, topic, size = self._unconfirmed[0]
        if not delivery.is_done:
            with suppress(errors.KafkaError):
                delivery.get(timeout=self._cluster.timeout)
        if not delivery.is_done:
            raise self._cluster.unconfirmed()
        if delivery.failed():
            self._first_loss = self._first_loss or f"cannot write to {topic}: {delivery.exception}"
        self._unconfirmed.popleft()
        self._unconfirmed_bytes -= size
