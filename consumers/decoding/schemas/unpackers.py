"""Which format a stream has, and the function that unpacks its messages."""

from consumers.decoding.interface import Messages, Unpacker
from consumers.decoding.limits import MAX_MESSAGE_BYTES
from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas.framing import FRAME_BYTES, is_framed, read_json, schema_id_of
from consumers.decoding.schemas.registry_readers import MayLag, readers_of
from consumers.decoding.schemas.schema_files import file_unpacker, format_of_file
from monitor.errors import InputError

_MOST_IDS_ASKED = 10
_ADVICE = "pass --schema-registry URL, or set `schema_registry` or `schema` in the [sources] table"


def format_of(sample: Messages, schemas: SchemaSettings) -> str | None:
    """One of "avro", "protobuf" and "json" (framed), or None where no schema is involved.

    It may ask the registry, and so raise `Unreachable`.
    """
    if schemas.schema is not None:
        return format_of_file(schemas.schema)
    values = [value for value in sample.values if value]
    framed = list(filter(is_framed, values))
    if 2 * len(framed) < len(values) or not framed:
        return None
    if 2 * sum(map(_holds_json, framed)) > len(framed):
        return "json"
    ids = list(dict.fromkeys(map(schema_id_of, framed)))[:_MOST_IDS_ASKED]
    if schemas.schema_registry is None:
        raise InputError(f"the messages are Avro or Protobuf with schema id {ids[0]}; {_ADVICE}")
    known = readers_of(schemas).known
    troubles = []
    for schema_id in ids:
        try:
            return known(schema_id).format
        except (InputError, MayLag) as error:
            troubles.append(error)
    raise max(troubles, key=lambda trouble: isinstance(trouble, MayLag))


def unpacker_of(format: str, schemas: SchemaSettings) -> Unpacker:
    """With a registry, each message is read by its own schema, whichever format that has."""
    if format == "json":
        unpack: Unpacker = _unpack_json
    elif schemas.schema is not None:
        if (found := format_of_file(schemas.schema)) != format:
            raise InputError(f"the format is {format}, but {schemas.schema} is taken for {found}")
        unpack = file_unpacker(schemas.schema, schemas)
    elif schemas.schema_registry is not None:
        unpack = _registry_unpacker(schemas)
    else:
        raise InputError(f"{format} needs a schema; {_ADVICE}")

    def unpack_small(message: bytes) -> object:
        if len(message) > MAX_MESSAGE_BYTES:
            raise InputError(f"message has {len(message)} bytes; the limit is {MAX_MESSAGE_BYTES}")
        return unpack(message)

    return unpack_small


def _registry_unpacker(schemas: SchemaSettings) -> Unpacker:
    known = readers_of(schemas).known

    def unpack(message: bytes) -> object:
        if not is_framed(message):
            raise InputError("the message has no schema id; if none has, set `schema` to a file")
        return known(schema_id_of(message)).read(message[FRAME_BYTES:])

    return unpack


def _unpack_json(message: bytes) -> object:
    return read_json(message[FRAME_BYTES:] if is_framed(message) else message)


def _holds_json(message: bytes) -> bool:
    if not FRAME_BYTES < len(message) <= MAX_MESSAGE_BYTES or message[FRAME_BYTES] not in b"{[":
        return False
    try:
        _unpack_json(message)
    except InputError:
        return False
    return True
