"""A topic that someone else owns, written with the library alone."""

import json

from confluent_kafka import Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic, OffsetSpec

from tests.waiting import wait_for


def vendor_trade(symbol, time, price):
    """Simulated, in a layout that only `VENDOR_MAPPING` explains."""
    return json.dumps({"k": "fill", "d": [{"n": symbol, "x": [time, str(price)]}]}).encode()


VENDOR_MAPPING = {
    "each": "d[]",
    "where": {"$.k": "fill"},
    "symbol": "n",
    "time": "x[0]",
    "price": "x[1]",
}


def plain_trade(symbol, time, price):
    return json.dumps({"ticker": symbol, "timestamp": time, "price": price}).encode()


def rows_of(ticks):
    symbols = (ticks.symbols[number] for number in ticks.symbol)
    return list(zip(symbols, ticks.time.tolist(), ticks.value.tolist(), strict=True))


class TheirTopic:
    def __init__(self, address, name, partitions=3):
        self.name = name
        self.partitions = partitions
        self._address = address
        self._admin = AdminClient({"bootstrap.servers": address, "log_level": 0})

    def create(self):
        def is_created():
            futures = self._admin.create_topics([NewTopic(self.name, self.partitions)])
            return futures[self.name].exception() is None

        wait_for(is_created)
        wait_for(self.ends)
        return self

    def delete(self):
        self._admin.delete_topics([self.name])[self.name].result()
        wait_for(lambda: self.name not in self._admin.list_topics(timeout=10).topics)

    def producer(self, **options):
        own = {"bootstrap.servers": self._address, "enable.idempotence": True, "log_level": 0}
        return Producer(own | options)

    def write(self, values, partition=None, producer=None, **record):
        """With no keys, to each partition in turn unless one is given."""
        producer = self.producer() if producer is None else producer
        for number, value in enumerate(values):
            place = number % self.partitions if partition is None else partition
            producer.produce(self.name, value, partition=place, **record)
        assert producer.flush(60) == 0

    def expire(self, partition, offset):
        place = TopicPartition(self.name, partition, offset)
        for future in self._admin.delete_records([place]).values():
            future.result()

    def ends(self):
        asked = {TopicPartition(self.name, n): OffsetSpec.latest() for n in range(self.partitions)}
        futures = self._admin.list_offsets(asked, request_timeout=10)
        if any(future.exception() for future in futures.values()):
            return None
        return {place.partition: future.result().offset for place, future in futures.items()}

    def groups(self):
        return {group.group_id for group in self._admin.list_consumer_groups().result().valid}
