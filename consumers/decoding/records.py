"""A message's bytes, key and timestamp, as a mapping's paths see them."""

from contextlib import suppress

from consumers.decoding.connect import parse_with_schema
from consumers.decoding.control import is_bare_control
from consumers.decoding.interface import Messages, Unpacker
from consumers.decoding.mapping import JSON
from consumers.decoding.reader import Record
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas import format_of, unpacker_of
from consumers.decoding.schemas.framing import FRAME_BYTES, is_framed
from monitor.errors import InputError

SCHEMA_FORMATS = "avro", "protobuf"
_NO_SCHEMAS = SchemaSettings()


class RecordReader:
    """With no format, the schema file tells it, or else each message's own frame."""

    def __init__(self, format: str | None = JSON, schemas: SchemaSettings = _NO_SCHEMAS) -> None:
        if format is None and schemas.schema is not None:
            format = format_of(Messages([]), schemas)
        self._is_mixed = format is None and schemas.schema_registry is not None
        self._has_schema_file = schemas.schema is not None
        self._unpack: Unpacker | None = None
        if self._is_mixed or format not in (None, JSON):
            self._unpack = unpacker_of(format or SCHEMA_FORMATS[0], schemas)

    def unpacker_for(self, value: bytes) -> Unpacker | None:
        """None if this message is read as JSON."""
        return self._unpack if is_framed(value) or not self._is_mixed else None

    def record_at(self, messages: Messages, place: int, *, with_key: bool = True) -> Record:
        """A tombstone's document is None. Raises `InputError` and `Unreachable`."""
        value = messages.values[place]
        if value is None or is_bare_control(value):
            return Record(None)
        key = self.key_of(messages.keys[place]) if with_key and messages.keys else None
        stamp = messages.timestamps[place] if messages.timestamps is not None else 0
        return Record(
            self.document_of(value), key, int(stamp) if stamp > 0 else None, messages.topic
        )

    def key_of(self, key: bytes | None) -> object:
        """Text, or a string in JSON's quotes, or whatever its own schema says."""
        if not key:
            return None
        with suppress(InputError, UnicodeError):
            if is_framed(key) and not self._has_schema_file:  # That schema is the value's.
                return self.document_of(key)
            return parse_with_schema(key) if key.startswith(b'"') else key.decode()
        return key

    def document_of(self, value: bytes) -> object:
        if unpack := self.unpacker_for(value):
            return unpack(value)
        if not is_framed(value):
            return parse_with_schema(value)
        try:
            return parse_with_schema(value[FRAME_BYTES:])
        except InputError as error:
            raise InputError(f"{error}; Avro and Protobuf need a schema registry") from None
