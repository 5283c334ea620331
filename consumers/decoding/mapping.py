"""How to read a stream's messages. It is plain data, so that it can be stored and printed."""

from collections.abc import Mapping

import msgspec

from monitor.errors import InputError

Wanted = str | int | float | bool | None


class MessageMapping(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What is left out is told from the first messages. Fields like `symbol` hold paths."""

    format: str | None = None
    each: str | None = None
    where: dict[str, Wanted | list[Wanted]] = {}
    symbol: str | None = None
    time: str | None = None
    price: str | None = None
    bid: str | None = None
    ask: str | None = None
    size: str | None = None
    id: str | None = None


def mapping_of(table: Mapping[str, object]) -> MessageMapping:
    """From the keys of a `[sources]` table."""
    try:
        return msgspec.convert(table, MessageMapping)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$.", "`")) from None
