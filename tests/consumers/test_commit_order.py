import contextlib

import pytest

from consumers.kafka.interface import Batch, Polled
from consumers.live.timings import Timings
from consumers.live.worker import Worker
from consumers.wire.ticks import encode_ticks
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from tests.simulated import market_ticks


class OneBatch:
    def __init__(self):
        values = [value for _, value in encode_ticks(market_ticks(10))]
        self.polls = [Polled(assigned=[0], batches=[Batch(0, values, range(10), [-1] * 10)])]

    def poll(self, timeout):
        return self.polls.pop()

    def start(self, partition, offset):
        pass

    def commit(self, offsets):
        pass


class Producer:
    def __init__(self, fails):
        self.fails = fails

    def send(self, topic, records, partition=None):
        pass

    def flush(self):
        if self.fails:
            raise TailwatchError("refused")


@pytest.mark.parametrize(("fails", "saved_offset"), [(False, 10), (True, None)])
def test_nothing_is_checkpointed_unless_kafka_holds_its_outputs(store, fails, saved_offset):
    consumer = OneBatch()
    worker = Worker(consumer, Producer(fails), store, EngineSettings(), Timings())
    with contextlib.suppress(TailwatchError):
        worker.run(lambda: not consumer.polls)
    assert store.claim(0).offset == saved_offset
