"""An endless seeded market, sent to Kafka in steps of whole one-second bars.

A step reaches each partition as one batch, so no pause or outage can fall inside a bar. Symbols
take turns to rest, so that markers close some of their bars.
"""

import contextlib
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from consumers.kafka.clients import connect
from consumers.wire.ticks import encode_ticks
from monitor.ticks import Ticks
from monitor.times import SECOND
from tests.simulated import START

SYMBOLS = [f"SIM-{number:02}" for number in range(24)]
_BARS_A_STEP = 5
_TICKS_A_BAR = 4
_STEPS_A_REST = 8
_PAUSE_SECONDS = 0.15
_MOST_A_FLUSH = 9000  # Fewer than librdkafka puts in one batch.
# Nothing leaves before the flush.
_ONE_BATCH = {"linger.ms": "60000"}


def market_steps(seed=1):
    random, rows = np.random.default_rng(seed), _BARS_A_STEP * _TICKS_A_BAR
    everyone, last_prices = np.arange(len(SYMBOLS), dtype=np.int32), np.full(len(SYMBOLS), 100.0)
    for step in itertools.count():
        awake = everyone[(everyone + step // _STEPS_A_REST) % 4 > 0]
        moves = random.standard_t(4, (rows, len(awake))) * 3e-4
        prices = last_prices[awake] * np.exp(moves.cumsum(axis=0))
        last_prices[awake] = prices[-1]
        times = START + (step * rows + np.arange(1, rows + 1)) * (SECOND // _TICKS_A_BAR)
        columns = np.tile(awake, rows), times.repeat(len(awake)), prices.ravel().round(4)
        yield Ticks(SYMBOLS, *columns, np.zeros(prices.size, np.uint8))


class Feed:
    def __init__(self, kafka, topic):
        options = kafka.options("confluent") | _ONE_BATCH
        self._producer = connect(kafka.address, "confluent", options, timeout=180).producer()
        self._topic, self._steps = topic, market_steps()
        self._one_sender = threading.Lock()
        self.sent = []
        self.count = 0

    def send(self, count):
        """At least so many ticks, flat out."""
        with self._one_sender:
            goal = self.count + count
            while self.count < goal:
                ticks = self._next_ticks(min(goal - self.count, _MOST_A_FLUSH))
                self._producer.send(self._topic, encode_ticks(ticks))
                self._producer.flush()
                self.sent.append(ticks)
                self.count += len(ticks)

    @contextlib.contextmanager
    def flowing(self):
        """Up to 2,400 ticks a second, from another thread."""
        stop = threading.Event()

        def flow():
            while not stop.wait(_PAUSE_SECONDS):
                self.send(1)

        with ThreadPoolExecutor(1) as pool:
            flowed = pool.submit(flow)
            try:
                yield
            finally:
                stop.set()
            flowed.result()

    def close(self):
        self._producer.close()

    def _next_ticks(self, count):
        steps = [next(self._steps)]
        while sum(map(len, steps)) < count:
            steps.append(next(self._steps))
        columns = zip(*((one.symbol, one.time, one.value, one.kind) for one in steps), strict=True)
        return Ticks(SYMBOLS, *map(np.concatenate, columns))
