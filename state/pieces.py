"""What a partition stores beside its series, in pieces that are written one by one.

A piece's key is `kind:block:name`, where the name is that of a symbol or a portfolio. It is packed
like a snapshot. The fingerprint of a piece of records names a description of their fields.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.lib.recfunctions import repack_fields

from monitor.compiling import Records
from state import snapshot
from state.migration import fields_of, migrated
from state.snapshot import Field, UnusableSnapshot

Pieces = Mapping[str, bytes]

DELETED = b""
"""In a checkpoint, in place of a piece."""

_Value = TypeVar("_Value")
_MESSAGEPACK = b"msgpack "


def key_of(kind: str, name: str = "", block: int | str = "") -> str:
    return f"{kind}:{block}:{name}"


def owner_of(key: str) -> str:
    """Empty for a piece of the whole partition."""
    return key.split(":", 2)[-1]


def encoded(value: object) -> bytes:
    return snapshot.pack(msgspec.msgpack.encode(value), _MESSAGEPACK)


def decoded(piece: bytes | None, kind: type[_Value], name: str) -> _Value:
    try:
        return msgspec.msgpack.decode(snapshot.unpack(piece or b"", name)[0], type=kind)
    except ValueError:
        raise UnusableSnapshot("is corrupt") from None


class _Schema(msgspec.Struct):
    version: int
    itemsize: int
    fields: tuple[Field, ...]


class Layout:
    """Of one kind of record, without its padding. A field that a stored one lacks is zero."""

    def __init__(self, dtype: Any) -> None:
        self.dtype: np.dtype[np.void] = repack_fields(np.dtype(dtype), recurse=True)
        self._fields = tuple(fields_of(self.dtype))
        schema = msgspec.json.encode(
            _Schema(snapshot.FORMAT_VERSION, self.dtype.itemsize, self._fields)
        )
        self.fingerprint = snapshot.fingerprint_of(schema)
        self.schemas = {self.fingerprint: schema}

    def pack(self, records: bytes) -> bytes:
        return snapshot.pack(records, self.fingerprint)

    def opened(self, piece: bytes | None, name: str, schemas: Mapping[bytes, bytes]) -> bytes:
        """Its records, in this layout."""
        records, fingerprint = snapshot.unpack(piece or b"", name)
        if fingerprint == self.fingerprint:
            return records
        if snapshot.fingerprint_of(stored := schemas.get(fingerprint, b"")) != fingerprint:
            raise UnusableSnapshot("has lost its description")
        version, size, fields = msgspec.structs.astuple(msgspec.json.decode(stored, type=_Schema))
        blank = bytes(self.dtype.itemsize)
        return b"".join(
            migrated(records[start : start + size], version, fields, blank, self._fields)
            for start in range(0, len(records), size)
        )

    def array_of(self, records: list[bytes]) -> Records:
        return np.frombuffer(b"".join(records), self.dtype)
