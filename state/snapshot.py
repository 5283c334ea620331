"""A series' state as stored: a header, then the engine's little-endian record.

    version (2 bytes) | CRC-32 of the record (4) | fingerprint (8) | record

The fingerprint names a `SnapshotSchema`, stored beside the snapshots, which describes every byte.
"""

import hashlib
import shlex
import struct
import zlib
from collections.abc import Mapping
from typing import NamedTuple, Self

import msgspec

from monitor.errors import TailwatchError

FORMAT_VERSION = 2
"""Of everything stored. docs/development.md says how to raise it."""

_HEADER = struct.Struct("<HI8s")


class UnusableSnapshot(TailwatchError):
    """The message completes "the stored state ..."."""


def refusal_of(symbol: str, fault: UnusableSnapshot) -> TailwatchError:
    return TailwatchError(
        f"the stored state of {symbol} {fault}; import a backup, or forget the series "
        f"with `tailwatch state reset {shlex.quote(symbol)}`"
    )


class Field(NamedTuple):
    path: str
    type: str
    shape: tuple[int, ...]
    offset: int


class SnapshotSchema(msgspec.Struct, frozen=True):
    """The settings that shaped a snapshot, and the layout of its two parts."""

    version: int
    bar: str
    model: str
    levels: tuple[float, ...]
    window: int
    parts: tuple[tuple[Field, ...], tuple[Field, ...]]
    is_portfolio: bool = msgspec.field(default=False, name="is_book")
    is_announcement: bool = False
    """The first part is the splits and dividends of a symbol that has had no price."""

    @classmethod
    def decode(cls, stored: bytes | None, fingerprint: bytes) -> Self:
        if stored is None or fingerprint_of(stored) != fingerprint:
            raise UnusableSnapshot("has lost its description")
        return msgspec.json.decode(stored, type=cls)


class SavedSeries(NamedTuple):
    bar: bytes
    learned: bytes | None
    status: bytes | None
    """Either is None if it is unchanged, or does not exist yet."""


def require_known(version: int, what: str) -> None:
    if version > FORMAT_VERSION:
        raise TailwatchError(
            f"{what} has format {version}, but this release reads up to {FORMAT_VERSION}; "
            "upgrade Tailwatch"
        )


def fingerprint_of(encoded_schema: bytes) -> bytes:
    return hashlib.blake2b(encoded_schema, digest_size=8).digest()


def pack(record: bytes | bytearray, fingerprint: bytes, version: int | None = None) -> bytes:
    return (
        _HEADER.pack(
            FORMAT_VERSION if version is None else version, zlib.crc32(record), fingerprint
        )
        + record
    )


def version_in(snapshot: bytes) -> int:
    return int(_HEADER.unpack_from(snapshot)[0])


def fingerprint_in(snapshot: bytes) -> bytes:
    return snapshot[_HEADER.size - 8 : _HEADER.size]


def unpack(snapshot: bytes, symbol: str) -> tuple[bytes, bytes]:
    """The record and its fingerprint."""
    if len(snapshot) < _HEADER.size:
        raise UnusableSnapshot("is cut short")
    version, checksum, fingerprint = _HEADER.unpack_from(snapshot)
    require_known(version, f"the stored state of {symbol}")
    record = snapshot[_HEADER.size :]
    if zlib.crc32(record) != checksum:
        raise UnusableSnapshot("is corrupt")
    return record, fingerprint


def opened(
    snapshot: bytes, symbol: str, schemas: Mapping[bytes, bytes]
) -> tuple[bytes, SnapshotSchema]:
    """The record and what its bytes are."""
    record, fingerprint = unpack(snapshot, symbol)
    return record, SnapshotSchema.decode(schemas.get(fingerprint), fingerprint)
