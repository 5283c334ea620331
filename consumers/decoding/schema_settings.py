"""Where the schemas of Avro and Protobuf messages come from."""

from collections.abc import Mapping

import msgspec

from monitor.errors import InputError


class SchemaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Never stored, since it may hold a secret."""

    schema_registry: str | None = None
    schema: str | None = None
    """The path of a local schema file."""


def schema_settings_of(table: Mapping[str, object]) -> SchemaSettings:
    """From the keys of a `[sources]` table."""
    try:
        return msgspec.convert(table, SchemaSettings)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$.", "`")) from None
