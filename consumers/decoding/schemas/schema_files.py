"""Messages read by a local schema file. They may be framed or bare."""

import functools
from pathlib import Path

from consumers.decoding.interface import Unpacker
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas.framing import FRAME_BYTES, is_framed, split_indexes
from monitor.errors import InputError

MAX_FILE_BYTES = 16 * 1024 * 1024


def format_of_file(path: str) -> str:
    return "avro" if Path(path).suffix.lower() in (".avsc", ".json") else "protobuf"


def file_unpacker(path: str, settings: SchemaSettings) -> Unpacker:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"it has over {MAX_FILE_BYTES} bytes")
        if format_of_file(path) == "avro":
            return _avro(content.decode("utf-8-sig", "replace"), settings.framed)
        return _protobuf(Path(path), content, settings.message)
    except OSError as error:
        raise InputError(f"schema {path}: cannot read the file: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"schema {path}: {error}") from None


def _avro(text: str, framed: bool | None) -> Unpacker:
    from consumers.decoding.schemas.avro import avro_reader

    read = avro_reader(text)

    def unpack(message: bytes) -> object:
        if framed and not is_framed(message):
            raise InputError("the message does not start with a schema id, but `framed` is true")
        if framed is False or not is_framed(message):
            return read(message)
        if framed:
            return read(message[FRAME_BYTES:])
        # Bare Avro may start with a zero byte too.
        try:
            bare = read(message)
        except InputError:
            return read(message[FRAME_BYTES:])
        try:
            read(message[FRAME_BYTES:])
        except InputError:
            return bare
        raise InputError("the message may start with a schema id or not; set `framed`")

    return unpack


def _protobuf(path: Path, content: bytes, wanted: str | None) -> Unpacker:
    from consumers.decoding.schemas.protobuf import ProtobufSchema
    from consumers.decoding.schemas.protoc import compiled_file

    schema = ProtobufSchema(compiled_file(path) if path.suffix.lower() == ".proto" else content)
    try:
        name = schema.name_of(wanted)
    except InputError as error:
        if wanted is not None:
            raise
        doubt = str(error)

        def unpack_framed(message: bytes) -> object:
            if not is_framed(message):
                raise InputError(doubt)
            return schema.read_framed(message[FRAME_BYTES:])

        return unpack_framed
    read = schema.reader_of(name)
    names_at = functools.lru_cache(64)(schema.names_at)

    def unpack(message: bytes) -> object:
        if not is_framed(message):  # No field has the number 0, so this is never in doubt.
            return read(message)
        if wanted is None:
            return schema.read_framed(message[FRAME_BYTES:])
        indexes, body = split_indexes(message[FRAME_BYTES:])
        if (named := names_at(indexes)) and name not in named:
            raise InputError(f"its frame says that it is a {named[0]}, but `message` is {name}")
        return read(body)

    return unpack
