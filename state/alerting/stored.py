"""Records kept as JSON, each with the version of its format."""

import re
import secrets
import time
from typing import TypeVar

import msgspec

from monitor.errors import TailwatchError
from monitor.times import SECOND, format_time
from state import snapshot

Record = TypeVar("Record")


class _Stored(msgspec.Struct):
    version: int
    record: msgspec.Raw


def packed(record: object) -> bytes:
    return msgspec.json.encode({"version": snapshot.FORMAT_VERSION, "record": record})


def unpacked(stored: bytes, kind: type[Record], what: str) -> Record:
    try:
        outer = msgspec.json.decode(stored, type=_Stored)
        snapshot.require_known(outer.version, what)
        return msgspec.json.decode(outer.record, type=kind)
    except ValueError:
        raise TailwatchError(f"{what} is corrupt; remove it and make it anew") from None


def new_id(prefix: str) -> str:
    """Ids sort by age, so the last one of a page says where the next begins."""
    return f"{prefix}_{time.time_ns() // 1000:014x}{secrets.token_hex(4)}"


def time_in(id: str) -> float:
    """When `new_id` made it, in epoch seconds; 0 for an id of another form."""
    found = re.fullmatch("[a-z]+_([0-9a-f]{14})[0-9a-f]{8}", id)
    return int(found[1], 16) / SECOND if found else 0


def stamp(seconds: float) -> str:
    return format_time(int(seconds) * SECOND)
