"""Everything that a topic holds, read by the library itself and outside any group."""

from confluent_kafka import OFFSET_BEGINNING, Consumer, TopicPartition

from tests.waiting import wait_for


class TopicReader:
    def __init__(self, address, topic, partitions):
        self._topic = topic
        self._values = {number: [] for number in range(partitions)}
        properties = {
            "bootstrap.servers": address,
            "group.id": f"{topic}-reader",
            "enable.auto.commit": False,
            "fetch.wait.max.ms": 20,
            "fetch.queue.backoff.ms": 5,
            "log_level": 0,
        }
        self._consumer = Consumer(properties)
        self._consumer.assign([TopicPartition(topic, n, OFFSET_BEGINNING) for n in self._values])

    def read_to(self, ends):
        """The values of these partitions, once each has been read as far as its end."""

        def has_read_all():
            for message in self._consumer.consume(100_000, 0.01):
                if not message.error():
                    self._values[message.partition()].append(message.value())
            return all(len(self._values[number]) >= end for number, end in ends.items())

        wait_for(has_read_all, 120)
        return [value for number in ends for value in self._values[number]]

    def close(self):
        self._consumer.close()
