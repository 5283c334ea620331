"""Each Kafka client with nothing on top, set up as the worker sets it up."""

import math
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from consumers.kafka import limits


class Tick(msgspec.Struct, gc=False):
    symbol: str
    time: str
    price: float = math.nan  # The worker's markers have none.


decode = msgspec.json.Decoder(Tick).decode


class Bare(NamedTuple):
    poll: Callable[[], list[bytes]]
    """Values. It returns as soon as there is one."""
    send: Callable[[str, bytes, bytes], Any]
    """Takes the topic, a value and a key."""
    settle: Callable[[], Any]
    """To be called after each batch of sends."""


def confluent(address: str, topic: str) -> Bare:
    from confluent_kafka import Consumer, Message, Producer

    shared = {"bootstrap.servers": address, "socket.nagle.disable": True, "log_level": 0}
    consumer = Consumer(
        shared
        | {"group.id": uuid.uuid4().hex, "auto.offset.reset": "earliest"}
        | {"enable.auto.commit": False, "enable.auto.offset.store": False}
        | {"fetch.wait.max.ms": limits.FETCH_WAIT_MS, "fetch.max.bytes": limits.FETCH_BYTES}
        | {"fetch.queue.backoff.ms": 5}
    )
    consumer.subscribe([topic])
    producer = Producer(
        shared
        | {"enable.idempotence": True, "linger.ms": limits.LINGER_MS}
        | {"partitioner": "murmur2_random", "delivery.report.only.error": True}
        | {"queue.buffering.max.messages": 0}
    )

    def poll() -> list[bytes]:
        messages = consumer.consume(1, 0.05)
        if messages:
            messages += consumer.consume(limits.POLL_RECORDS - 1, 0)
        return list(map(Message.value, messages))

    return Bare(poll, producer.produce, lambda: producer.poll(0))


def kafka_python(address: str, topic: str) -> Bare:
    from kafka import KafkaConsumer, KafkaProducer

    consumer = KafkaConsumer(
        topic,
        bootstrap_servers=address,
        group_id=uuid.uuid4().hex,
        auto_offset_reset="earliest",
        enable_auto_commit=False,
        fetch_max_wait_ms=limits.FETCH_WAIT_MS,
        fetch_max_bytes=limits.FETCH_BYTES,
        max_poll_records=limits.POLL_RECORDS // 5,
    )
    producer = KafkaProducer(
        bootstrap_servers=address, linger_ms=limits.LINGER_MS, batch_size=256 << 10, acks=-1
    )

    def poll() -> list[bytes]:
        return [record.value for records in consumer.poll(1000).values() for record in records]

    return Bare(poll, producer.send, lambda: None)


CLIENTS = {"confluent": confluent, "kafka-python": kafka_python}
