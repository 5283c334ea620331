"""A consumer that checks the rules of `Consumer.poll` on every poll, and keeps what it read."""

from collections import defaultdict

from tests.waiting import wait_for


class Member:
    """With `resume_from`, it starts each partition it is given at `resume_from(partition)`."""

    def __init__(self, consumer, resume_from=None):
        self.consumer = consumer
        self.held = set()
        self.revoked = []
        self.records = defaultdict(list)
        self._resume_from = resume_from
        self._next_offsets = {}

    def start(self, partition, offset):
        self.consumer.start(partition, offset)
        self._next_offsets[partition] = offset or 0
        self.records[partition] = []

    def poll(self, timeout=0.02):
        polled = self.consumer.poll(timeout)
        assert set(polled.revoked) <= self.held
        self.held -= set(polled.revoked)
        self.revoked += polled.revoked
        for partition in polled.revoked:
            self._next_offsets.pop(partition, None)
        assert not self.held & set(polled.assigned)
        self.held |= set(polled.assigned)
        for batch in polled.batches:
            self._keep(batch)
        for partition in polled.assigned if self._resume_from else ():
            self.start(partition, self._resume_from(partition))
        return polled

    def read(self, partition, count):
        """The (offset, value) pairs since the partition was started, once there are `count`."""
        poll_until([self], lambda: len(self.records[partition]) >= count)
        return self.records[partition]

    def _keep(self, batch):
        assert batch.partition in self._next_offsets, "records from a partition not being read"
        assert batch.offsets[0] >= self._next_offsets[batch.partition]
        assert list(batch.offsets) == sorted(set(batch.offsets))
        assert len(batch.timestamps) == len(batch.offsets)
        self._next_offsets[batch.partition] = batch.offsets[-1] + 1
        self.records[batch.partition] += zip(batch.offsets, batch.values, strict=True)


def poll_until(members, condition, poll_timeout=0.02):
    def polled_enough():
        for member in members:
            member.poll(poll_timeout)
        return condition()

    wait_for(polled_enough, timeout=60)
