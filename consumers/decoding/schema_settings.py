"""Where the schemas of Avro and Protobuf messages come from."""

from collections.abc import Mapping

import msgspec

from monitor.errors import InputError


class SchemaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Never stored, since it may hold a secret. `${NAME}` and `_file` keys are read when used."""

    schema_registry: str | None = None
    schema: str | None = None
    """The path of a local schema file. It comes before the registry."""
    message: str | None = None
    """Which Protobuf message of that file."""
    framed: bool | None = None
    """Whether Avro read by that file starts with a schema id. By default both ways are tried."""

    schema_registry_user: str | None = None
    schema_registry_password: str | None = None
    schema_registry_password_file: str | None = None
    schema_registry_token: str | None = None
    schema_registry_token_file: str | None = None
    schema_registry_ca_file: str | None = None

    def __repr__(self) -> str:
        return "SchemaSettings(...)"


_ALTERNATIVES = [
    ("schema_registry_password", "schema_registry_password_file"),
    ("schema_registry_user", "schema_registry_token", "schema_registry_token_file"),
]
_ONLY_WITH = {
    "message": "schema",
    "framed": "schema",
    "schema_registry_password": "schema_registry_user",
    "schema_registry_password_file": "schema_registry_user",
    "schema_registry_user": "schema_registry",
    "schema_registry_token": "schema_registry",
    "schema_registry_token_file": "schema_registry",
    "schema_registry_ca_file": "schema_registry",
}


def schema_settings_of(table: Mapping[str, object]) -> SchemaSettings:
    """From the keys of a `[sources]` table."""
    for keys in _ALTERNATIVES:
        if len(given := [key for key in keys if key in table]) > 1:
            raise InputError(f"it has both {given[0]} and {given[1]}; keep one")
    for key, needed in _ONLY_WITH.items():
        if key in table and needed not in table:
            raise InputError(f"{key} goes with {needed}")
    try:
        return msgspec.convert(table, SchemaSettings)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$.", "`")) from None
