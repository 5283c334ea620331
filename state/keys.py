"""The names of everything kept in Redis."""

from typing import NamedTuple


class PartitionKeys(NamedTuple):
    """They share a hash tag, so that one script may write them all."""

    progress: str
    """A hash: epoch, owner, sequence, offset, rejected."""
    bars: str
    learned: str
    status: str
    """Three hashes by symbol: the two parts of its snapshot, and its status as JSON."""
    alerts: str
    """A stream of JSON alerts."""


def partition_keys(namespace: str, partition: int) -> PartitionKeys:
    return PartitionKeys(*(f"{namespace}:{{{partition}}}:{name}" for name in PartitionKeys._fields))


def setup_key(namespace: str) -> str:
    return f"{namespace}:setup"
