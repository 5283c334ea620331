"""All that Tailwatch asks of a Kafka client. One contract suite holds both clients to it.

No library's own exception leaves an implementation: a broker that does not answer in time raises
`Unreachable`, anything else `TailwatchError`. Every method is called from one thread.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from consumers.kafka.reader import Reader
from monitor.errors import TailwatchError


class OffsetGone(TailwatchError):
    """The log does not have the offset that `partition` was to be read from."""

    def __init__(self, message: str, partition: int) -> None:
        super().__init__(message)
        self.partition = partition


@dataclass(frozen=True, slots=True)
class TopicInfo:
    id: str | None
    """Changes when the topic is made anew. None where the broker gives none."""
    partitions: int


@dataclass(frozen=True, slots=True)
class PartitionState:
    replicas: int
    in_sync: int
    min_in_sync: int | None = None
    """Asked for only while replicas are out of sync, and not given to every user."""
    end: int | None = None
    """The high watermark. None while the partition has no leader."""
    readable_end: int | None = None
    """The last stable offset: where the oldest open transaction begins, or else `end`."""


@dataclass(frozen=True, slots=True)
class Batch:
    """Consecutive records of one partition. Offsets rise, but may have gaps."""

    partition: int
    values: Sequence[bytes | None]
    offsets: Sequence[int]
    timestamps: Sequence[int]
    """Milliseconds since 1970, as the log holds them; negative where it holds none."""


@dataclass(frozen=True, slots=True)
class Polled:
    """What happened since the last poll, to be acted on in this order."""

    revoked: Sequence[int] = field(default_factory=list)
    assigned: Sequence[int] = field(default_factory=list)
    batches: Sequence[Batch] = field(default_factory=list)


class Consumer(Protocol):
    """A member of a consumer group, reading one topic."""

    def poll(self, timeout: float) -> Polled:
        """Return as soon as anything happened; blocks for `timeout` seconds at most.

        A newly assigned partition yields no records until `start` is called for it. No batch
        comes from a partition that is no longer held. A partition that was taken away and given
        back is listed in both `revoked` and `assigned`. While the brokers are away, polls come
        back empty.

        An offset that the log does not have is never reset: it raises `OffsetGone`, once, and its
        partition is silent until the next `start`. Later polls bring all else that happened.
        """

    def start(self, partition: int, offset: int | None) -> None:
        """Read from `offset` on (None: from the oldest record), also if already reading.

        Does nothing if the partition has been taken away meanwhile; the next poll says so.
        """

    def positions(self) -> dict[int, int]:
        """For each started partition, an offset before which polls have given every record.

        At the end of a log it passes aborted records and transaction markers. Does not block.
        """

    def is_member(self) -> bool:
        """Whether it has joined its group, even with no partitions, and not lost touch since.

        An ordinary rebalance leaves it true. Does not block.
        """

    def commit(self, offsets: Mapping[int, int]) -> None:
        """Tell lag tools the next offset of each partition. Neither blocks nor fails."""

    def close(self) -> None:
        """Leave the group, so that others take over at once."""


class Producer(Protocol):
    """Keeps the order of each partition, and places keys as the Java client does (murmur2)."""

    def send(
        self,
        topic: str,
        records: Iterable[tuple[bytes | None, bytes]],
        partition: int | None = None,
    ) -> None:
        """Queue (key, value) pairs for prompt delivery. Blocks while the bounded queue is full."""

    def flush(self) -> None:
        """Block until the brokers hold everything sent so far; raise if any record ever failed.

        After `Unreachable` the records are still queued, in order: flush again to wait longer.
        """

    def is_flushed(self) -> bool:
        """Whether `flush` would return at once. Raises as it does, but does not block."""

    def close(self) -> None:
        """Drop what is not delivered within a moment, and never fail. Flush first to be sure."""


class Client(Protocol):
    """A cluster, as one library reaches it."""

    def ensure_topics(
        self, topics: Mapping[str, Mapping[str, str]], partitions: int
    ) -> dict[str, int]:
        """Create the missing topics, each with its own config; give every topic's partition count.

        Blocks until they can be written to. Safe when several processes do it at once.
        """

    def describe(self, topic: str) -> TopicInfo | None:
        """None if there is no such topic. Blocks on a broker, over a connection that is kept."""

    def log_ranges(self, topic: str, partitions: Iterable[int]) -> dict[int, range]:
        """From each partition's oldest offset to the one after its last readable record.

        Blocks like `describe`. The end stops short of a transaction that is still open.
        """

    def partition_states(
        self, topic: str, partitions: Iterable[int] | None = None
    ) -> dict[int, PartitionState]:
        """Of these partitions, or of all. Blocks like `describe`, and follows a leader that moves.

        A partition without a leader is no error, and does not hold up the answer.
        """

    def consumer(self, topic: str, group: str) -> Consumer: ...

    def reader(self) -> Reader: ...

    def producer(self) -> Producer: ...

    def partition_of(self, key: bytes, partitions: int) -> int:
        """Where a producer puts this key. Does not block."""

    def close(self) -> None:
        """Drop the kept connection. Consumers and producers have their own, which stay open."""
