"""The names of everything kept in Redis."""

from typing import NamedTuple


class PartitionKeys(NamedTuple):
    """They share a hash tag, so that one script may write them all."""

    progress: str
    """A hash: version, epoch, owner, sequence, offset, rejected."""
    shapes: str
    """A hash from each fingerprint to what it stands for."""
    bars: str
    learned: str
    status: str
    """Three hashes by symbol: the two parts of its snapshot, and its status as JSON."""
    alerts: str
    """A stream of JSON alerts."""


SEEDS = "seeds"
"""In place of a partition's number: imported series, for whichever partition first meets each."""


def partition_keys(namespace: str, partition: int | str) -> PartitionKeys:
    return PartitionKeys(*(f"{namespace}:{{{partition}}}:{name}" for name in PartitionKeys._fields))


def setup_key(namespace: str) -> str:
    return f"{namespace}:setup"


def symbols_key(namespace: str) -> str:
    """A hash from each symbol to its partition."""
    return f"{namespace}:symbols"
