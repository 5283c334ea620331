"""One owner's hold on a partition's state: load it once, then write checkpoints."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

import redis

from monitor.errors import TailwatchError
from state.connection import explained
from state.keys import PartitionKeys

ALERT_LOG_LENGTH = 100_000
"""For each partition. Older alerts are dropped."""

_CHECKPOINT = resources.files("state").joinpath("checkpoint.lua").read_text("utf-8")

# A Redis that loses writes can hand out an epoch twice, so the owner's name has a random part too.
_CLAIM = """
local owner = redis.call('HINCRBY', KEYS[1], 'epoch', 1) .. '-' .. ARGV[1]
redis.call('HSET', KEYS[1], 'owner', owner)
return {owner, unpack(redis.call('HMGET', KEYS[1], 'sequence', 'offset', 'rejected'))}
"""

_REFUSALS = {
    b"taken": "another process has taken it over, or Redis has lost it",
    b"rewound": "Redis has lost its latest checkpoints",
}


class LeaseLost(TailwatchError):
    """Nothing was written. What is in memory must be dropped and loaded again."""


class SavedSeries(NamedTuple):
    bar: bytes
    learned: bytes | None
    status: bytes | None
    """Either is None if it is unchanged, or does not exist yet."""


@dataclass(frozen=True)
class Checkpoint:
    offset: int
    """Of the next record to read."""
    rejected: int
    series: Mapping[str, SavedSeries]
    """Those changed since the last checkpoint."""
    alerts: Sequence[bytes]


class Lease:
    """Creating one raises the partition's epoch, which shuts out every former owner."""

    def __init__(self, client: redis.Redis, keys: PartitionKeys) -> None:
        self._client, self._keys = client, keys
        self._save = client.register_script(_CHECKPOINT)
        with explained(client):
            claim: Any = client.eval(_CLAIM, 1, keys.progress, secrets.token_hex(8))
        self._owner, sequence, offset, rejected = claim
        self._sequence = int(sequence or 0)
        self.offset = None if offset is None else int(offset)
        """Of the latest checkpoint, if there is one."""
        self.rejected = int(rejected or 0)

    def load(self) -> dict[str, SavedSeries]:
        with explained(self._client):
            bars: Any = dict(self._client.hscan_iter(self._keys.bars, count=1000))
            learned: Any = dict(self._client.hscan_iter(self._keys.learned, count=100))
            status: Any = dict(self._client.hscan_iter(self._keys.status, count=1000))
            # A new owner may have written between the reads, leaving them of two checkpoints.
            if self._client.hget(self._keys.progress, "owner") != self._owner:
                raise LeaseLost(_REFUSALS[b"taken"])
        return {
            symbol.decode(): SavedSeries(bar, learned.get(symbol), status.get(symbol))
            for symbol, bar in bars.items()
        }

    def save(self, checkpoint: Checkpoint) -> None:
        """Blocks until Redis has it all. Saving it again after a lost reply is harmless."""
        arguments: list[bytes | str | int] = [
            self._owner,
            self._sequence + 1,
            checkpoint.offset,
            checkpoint.rejected,
            ALERT_LOG_LENGTH,
            len(checkpoint.series),
        ]
        for symbol, series in checkpoint.series.items():
            arguments += symbol, series.bar, series.learned or b"", series.status or b""
        with explained(self._client):
            answer: Any = self._save(self._keys, [*arguments, *checkpoint.alerts])
        if answer != b"saved":
            raise LeaseLost(_REFUSALS[answer])
        self._sequence += 1
        self.offset, self.rejected = checkpoint.offset, checkpoint.rejected
