"""One of their partitions, while it is being copied."""

from bisect import bisect_left

from consumers.kafka.reader import Partition, Records, no_records
from consumers.sources.topics.merge import Lane
from consumers.wire.copies import ELEMENT_BITS
from monitor.times import NO_TIME


class Log:
    def __init__(self, partition: Partition, name: str, number: int, offset: int, end: int) -> None:
        self.partition = partition
        self.name = name
        self.number = number
        """Its place among the names of the source's logs."""
        self.next_offset = offset
        """To be fetched."""
        self.is_at_end = offset >= end
        self.is_fetching = False
        self.is_gone = False
        """It does not have `next_offset`."""
        self.retry_at = 0.0
        self.waited = 0.0
        """Seconds for which it has had more to give, and the reader nothing else to do."""
        self.newest_time = NO_TIME
        """Of its last tick."""
        self.undecoded = no_records()
        self.lane = Lane()

    def __len__(self) -> int:
        """What it holds in memory."""
        return len(self.undecoded.values) + len(self.lane.rows)

    @property
    def resume_at(self) -> int:
        if len(self.lane.rows):
            return int(self.lane.rows["position"][0]) >> ELEMENT_BITS
        return self.undecoded.offsets[0] if self.undecoded.offsets else self.next_offset

    def add(self, records: Records) -> None:
        if seen := bisect_left(records.offsets, self.next_offset):
            records = records.part(slice(seen, None))
        if records.offsets:
            if self.undecoded.offsets:
                self.undecoded.extend(records)
            else:
                self.undecoded = records
            self.next_offset = records.offsets[-1] + 1
            self.is_at_end = False
            self.waited = 0

    def reach_end(self, offset: int) -> None:
        if offset >= self.next_offset:
            self.next_offset = offset
            self.is_at_end = True
            self.waited = 0

    def take_undecoded(self) -> Records:
        records = self.undecoded
        self.undecoded = no_records()
        return records
