"""Reading topics that others own: in no group, with no commits, and so with no right but Read."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol


class Partition(NamedTuple):
    topic: str
    number: int


class Records(NamedTuple):
    """Consecutive ones of a partition."""

    values: list[bytes | None]
    keys: list[bytes | None]
    offsets: list[int]
    timestamps: list[int]
    """Milliseconds since 1970; negative where the log holds none."""

    def extend(self, others: "Records") -> None:
        self.values.extend(others.values)
        self.keys.extend(others.keys)
        self.offsets.extend(others.offsets)
        self.timestamps.extend(others.timestamps)

    def part(self, rows: slice) -> "Records":
        return Records(
            self.values[rows], self.keys[rows], self.offsets[rows], self.timestamps[rows]
        )


def no_records() -> Records:
    return Records([], [], [], [])


@dataclass
class Fetched:
    records: dict[Partition, Records] = field(default_factory=dict)
    """Just after a `start`, some may be from before it."""
    ends: dict[Partition, int] = field(default_factory=dict)
    """Partitions that have been read to their end, with the offset there."""
    gone: set[Partition] = field(default_factory=set)
    """Their log does not have the offset to be read. Stop them."""
    refused: set[str] = field(default_factory=set)
    """Topics that this user may not read."""
    is_drained: bool = True
    """Nothing else had arrived."""


class Reader(Protocol):
    """Its errors are those of `interface`. Every method is called from one thread."""

    def topics(self) -> set[str]:
        """All that this user may see. Blocks on a broker."""

    def offset_at(self, partition: Partition, milliseconds: int) -> int | None:
        """Of the first record that is stamped then or later, if any is. Blocks on a broker."""

    def start(self, partition: Partition, offset: int) -> None:
        """Of a partition that is not being read."""

    def stop(self, partition: Partition) -> None:
        """Of one that is."""

    def poll(self, timeout: float) -> Fetched:
        """Blocks until there is anything, or for `timeout` seconds. Skips aborted records."""

    def close(self) -> None: ...
