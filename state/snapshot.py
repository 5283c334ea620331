"""A series' state as stored: a header, then the engine's little-endian record.

version (2 bytes) | CRC-32 of the record (4) | fingerprint of settings and layout (8) | record
"""

import hashlib
import struct
import zlib

from monitor.errors import TailwatchError
from monitor.settings import EngineSettings

FORMAT_VERSION = 1

_HEADER = struct.Struct("<HI8s")


class UnusableSnapshot(TailwatchError):
    """The message completes "the stored state ..."."""


def fingerprint_of(settings: EngineSettings, layout: str) -> bytes:
    shaping = settings.bar, settings.model, settings.levels, settings.window, layout
    return hashlib.blake2b(repr(shaping).encode(), digest_size=8).digest()


def pack(record: bytes, fingerprint: bytes) -> bytes:
    return _HEADER.pack(FORMAT_VERSION, zlib.crc32(record), fingerprint) + record


def unpack(snapshot: bytes, fingerprint: bytes) -> bytes:
    if len(snapshot) < _HEADER.size:
        raise UnusableSnapshot("is cut short; restore Redis from a backup")
    version, checksum, stored_fingerprint = _HEADER.unpack_from(snapshot)
    record = snapshot[_HEADER.size :]
    if version > FORMAT_VERSION:
        raise UnusableSnapshot(f"has format {version}, newer than this release; upgrade Tailwatch")
    if zlib.crc32(record) != checksum:
        raise UnusableSnapshot("is corrupt; restore Redis from a backup")
    if stored_fingerprint != fingerprint:
        raise UnusableSnapshot("was shaped by other settings; use them, or a new --namespace")
    return record
