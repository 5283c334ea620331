"""A message's bytes, key and timestamp, as a mapping's paths see them."""

from contextlib import suppress

from consumers.decoding.control import is_bare_control
from consumers.decoding.documents import parse_json
from consumers.decoding.interface import Messages, Unpacker
from consumers.decoding.limits import MAX_MESSAGE_BYTES
from consumers.decoding.reader import Record
from monitor.errors import InputError

_FRAMED = b"\0"


def record_at(messages: Messages, place: int, unpack: Unpacker, with_key: bool = True) -> Record:
    """A tombstone's document is None. Raises `InputError` and `Unreachable`."""
    value = messages.values[place]
    if value is None or (len(value) < 16 and is_bare_control(value)):
        return Record(None)
    if len(value) > MAX_MESSAGE_BYTES:
        raise InputError(f"message has {len(value):,} bytes; the limit is {MAX_MESSAGE_BYTES:,}")
    key = key_of(messages.keys[place], unpack) if with_key and messages.keys else None
    timestamp = messages.timestamps[place] if messages.timestamps is not None else 0
    return Record(unpack(value), key, int(timestamp) if timestamp > 0 else None, messages.topic)


def key_of(key: bytes | None, unpack: Unpacker = parse_json) -> object:
    """Text, or a string in JSON's quotes, or whatever its own schema says."""
    if not key:
        return None
    with suppress(InputError, UnicodeError):
        if key.startswith(_FRAMED):
            return unpack(key)
        return parse_json(key) if key.startswith(b'"') else key.decode()
    return key
