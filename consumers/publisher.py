"""History into Kafka: flat out, or paced like the market it came from."""

import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from consumers.kafka.interface import Producer
from consumers.wire.ticks import encode_ticks
from monitor.ticks import Ticks
from monitor.times import SECOND

_LONGEST_SLEEP = 1.0


def publish(producer: Producer, topic: str, batches: Iterable[Ticks]) -> int:
    """Blocks until the brokers hold every tick; returns how many there were."""
    count = 0
    for ticks in batches:
        producer.send(topic, encode_ticks(ticks))
        count += len(ticks)
    producer.flush()
    return count


def paced(
    batches: Iterable[Ticks],
    speed: float,
    clock: Callable[[], float] = time.monotonic,
    sleep: Callable[[float], None] = time.sleep,
) -> Iterator[Ticks]:
    """The same ticks, each released when its time comes on a clock `speed` times as fast."""
    origin: tuple[int, float] | None = None
    for ticks in filter(len, batches):
        origin = first_time, started = origin or (int(ticks.time[0]), clock())
        due = started + (np.maximum.accumulate(ticks.time) - first_time) / (SECOND * speed)
        sent = 0
        while sent < len(ticks):
            ready = int(np.searchsorted(due, clock(), side="right"))
            if ready > sent:
                yield ticks[sent:ready]
                sent = ready
            else:
                sleep(min(max(due[sent] - clock(), 0.001), _LONGEST_SLEEP))
