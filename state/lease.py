"""One owner's hold on a partition's state: load it once, then write checkpoints."""

import secrets
import time
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any

import msgspec

from monitor.errors import TailwatchError
from state import snapshot
from state.connection import Redis, explained
from state.keys import PartitionKeys
from state.patches import patched
from state.scripts import REHEARSE
from state.snapshot import SavedSeries

ALERT_LOG_LENGTH = 100_000
"""For each partition. Older alerts are dropped."""

_CHECKPOINT = REHEARSE + resources.files("state").joinpath("checkpoint.lua").read_text("utf-8")

# A Redis that loses writes can hand out an epoch twice, so the owner's name has a random part too.
_CLAIM = """
local version = redis.call('HGET', KEYS[1], 'version') or ARGV[2]
if tonumber(version) > tonumber(ARGV[2]) then return {version} end
local owner = redis.call('HINCRBY', KEYS[1], 'epoch', 1) .. '-' .. ARGV[1]
redis.call('HSET', KEYS[1], 'owner', owner, 'version', version)
redis.call('HSETNX', KEYS[1], 'started', ARGV[3])
local figures = redis.call('HMGET', KEYS[1], 'sequence', 'offset', 'rejected', 'started')
return {version, owner, unpack(figures)}
"""

_REFUSALS = {
    b"gone": "Redis has lost its state",
    b"taken": "another process has taken it over",
    b"rewound": "Redis has lost its latest checkpoints",
}


class LeaseLost(TailwatchError):
    """Nothing was written. What is in memory must be dropped and loaded again."""


class Checkpoint(msgspec.Struct, frozen=True):
    """A partition's changes since the last one, or the whole of it."""

    offset: int | None
    """Of the next record to read."""
    rejected: int
    series: Mapping[str, SavedSeries]
    alerts: Sequence[bytes] = ()
    schemas: Mapping[bytes, bytes] = msgspec.field(default_factory=dict, name="shapes")
    quality: bytes | None = None
    """What lies behind its `data` alerts, as JSON. None if that is unchanged."""
    copied: bytes | None = None
    """How far it has come in others' topics, likewise."""
    pieces: Mapping[str, bytes] = {}
    """As `state.pieces` has them. An empty one is deleted."""
    removed: Sequence[str] = ()
    """Series that are deleted, before any is written."""


class Lease:
    """Creating one raises the partition's epoch, which shuts out every former owner."""

    def __init__(self, client: Redis, keys: PartitionKeys) -> None:
        self._client = client
        self._keys = keys
        self._save = client.register_script(_CHECKPOINT)
        arguments = keys.progress, secrets.token_hex(8), str(snapshot.FORMAT_VERSION)
        with explained(client):
            claim: Any = client.eval(_CLAIM, 1, *arguments, str(time.time_ns() // 1000))
        snapshot.require_known(int(claim[0]), keys.progress)
        self._owner, sequence, offset, rejected, started = claim[1:]
        self._sequence = int(sequence or 0)
        self.offset = None if offset is None else int(offset)
        """Of the latest checkpoint, if there is one."""
        self.rejected = int(rejected or 0)
        self.started = int(started)
        """When the partition was first claimed."""
        self._patches: dict[str, bytes] = {}

    def load(self) -> Checkpoint:
        """All but the alerts."""
        keys = self._keys
        with explained(self._client):
            schemas, *parts = (
                dict(self._client.hscan_iter(key, count=200))
                for key in (keys.schemas, *keys.of_series)
            )
            pieces = pieces_of(self._client.hscan_iter(keys.pieces, count=2000))
            notes: Any = self._client.hmget(keys.progress, ["quality", "copied"])
        self.verify()  # A new owner may have written between the reads.
        self._patches = {symbol.decode(): patch for symbol, patch in parts[2].items()}
        series = series_of(*parts)
        return Checkpoint(
            self.offset, self.rejected, series, (), schemas, notes[0], notes[1], pieces
        )

    def take_patches(self) -> dict[str, bytes]:
        """Those that `load` found, and applied."""
        patches = self._patches
        self._patches = {}
        return patches

    def verify(self) -> None:
        """Raise `LeaseLost` if a checkpoint would be refused."""
        with explained(self._client):
            stored: Any = self._client.hmget(self._keys.progress, ["owner", "sequence"])
        if stored[0] != self._owner:
            raise LeaseLost(_REFUSALS[b"taken" if stored[0] else b"gone"])
        if int(stored[1] or 0) != self._sequence:
            raise LeaseLost(_REFUSALS[b"rewound"])

    def save(self, checkpoint: Checkpoint, patches: Mapping[str, bytes] = {}) -> None:
        """Blocks until Redis has it all. Saving it again after a lost reply is harmless."""
        arguments: list[bytes | str | int] = [
            self._owner,
            self._sequence + 1,
            snapshot.FORMAT_VERSION,
            "" if checkpoint.offset is None else checkpoint.offset,
            checkpoint.rejected,
            ALERT_LOG_LENGTH,
            len(checkpoint.schemas),
            len(checkpoint.series),
            checkpoint.quality or b"",
            checkpoint.copied or b"",
            len(checkpoint.removed),
            len(checkpoint.pieces),
        ]
        for schema in checkpoint.schemas.items():
            arguments += schema
        arguments += checkpoint.removed
        for piece in checkpoint.pieces.items():
            arguments += piece
        for symbol, series in checkpoint.series.items():
            learned = series.learned or b""
            patch = patches.get(symbol, b"")
            arguments += symbol, series.bar, learned, patch, series.status or b""
        with explained(self._client):
            answer: Any = self._save(self._keys, [*arguments, *checkpoint.alerts])
        if answer != b"saved":
            raise LeaseLost(_REFUSALS[answer])
        self._sequence += 1
        self.offset = checkpoint.offset
        self.rejected = checkpoint.rejected


def pieces_of(fields: Iterable[tuple[bytes, bytes]]) -> dict[str, bytes]:
    return {key.decode(): piece for key, piece in fields}


def series_of(*parts: Mapping[bytes, bytes]) -> dict[str, SavedSeries]:
    """From the hashes of `PartitionKeys.of_series`.

    A series that has lost its bar gets an empty one, which is refused when it is opened.
    """
    bars, learned, patches, status = parts
    return {
        (symbol := key.decode()): SavedSeries(
            bars.get(key, b""), patched(learned.get(key), patches.get(key), symbol), status.get(key)
        )
        for key in {**bars, **learned}
    }
