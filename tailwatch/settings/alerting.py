"""Parsers of the settings for delivery."""

from collections.abc import Mapping

from consumers.delivery.addresses import AllowList
from monitor.errors import InputError
from tailwatch.settings.parsers import secret_in_file, text

_SECRETS = ("url", "secret")


def allowed_hosts(given: object) -> tuple[str, ...]:
    """A list, or text with commas or spaces."""
    words = given if isinstance(given, list) else text(given).replace(",", " ").split()
    entries = tuple(map(text, words))
    AllowList(entries)
    return entries


def tables(given: object) -> dict[str, dict[str, object]]:
    """Only the outline: whoever delivers checks each table as the API would."""
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise InputError("each must be a table with a name, like [subscriptions.desk]")
    return {name: _with_secrets(name, table) for name, table in given.items()}


def _with_secrets(name: str, given: Mapping[str, object]) -> dict[str, object]:
    table = {key.replace("-", "_"): value for key, value in given.items()}
    for field in _SECRETS:
        if (path := table.pop(f"{field}_file", None)) is not None:
            if field in table:
                raise InputError(f"{name} has both {field} and {field}_file")
            try:
                table[field] = secret_in_file(path)
            except InputError as error:
                raise InputError(f"{name}.{field}_file: {error}") from None
    return table
