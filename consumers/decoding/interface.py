"""What a decoder takes and gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from monitor.pipeline.rejections import Rejection
from monitor.portfolios.definition import Fill
from monitor.ticks import Ticks


@dataclass(frozen=True, slots=True)
class Messages:
    """Consecutive messages of one stream."""

    values: Sequence[bytes | None]
    """None is a tombstone."""
    keys: Sequence[bytes | None] | None = None
    timestamps: Sequence[int] | None = None
    """Milliseconds since 1970: the Kafka record's, or the arrival's. A file has none."""
    topic: str = ""
    partition: int = 0
    offsets: Sequence[int] | None = None
    """In the partition, or a file's line numbers. They tell apart fills that have no id."""


@dataclass(frozen=True, slots=True)
class Decoded:
    ticks: Ticks
    """Valid, with `place` as the number of each one's message, and in time order within it."""
    rejections: Sequence[Rejection] = ()
    """In the order of their places. A message with several bad elements may have several."""
    skipped: int = 0
    """Messages that are no ticks and no fault: heartbeats, tombstones, and those filtered out."""
    ids: Sequence[str | None] | None = None
    """Of each tick's trade, where they were asked for and the mapping has them."""
    fills: Sequence[tuple[int, Fill]] = ()
    """Each after the number of its message. A mapping gives either these or ticks."""

    @property
    def count(self) -> int:
        return len(self.ticks) + len(self.fills)


class Decoder(Protocol):
    description: str
    """For people, with the kind of price, like `Binance aggregate trades`."""

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        """Any bytes give ticks or reasons. Raises only `Unreachable`: try the same ones later."""


Unpacker = Callable[[bytes], object]
"""A message that is not plain JSON, as dicts, lists, text, numbers, `Decimal` and `datetime`.

Raises `InputError` for a bad message, and `Unreachable` while its schema cannot be fetched.
"""
