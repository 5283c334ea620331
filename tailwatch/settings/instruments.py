"""The parser of `[instruments]`."""

from collections.abc import Mapping

from monitor.errors import InputError
from monitor.settings import Instrument
from tailwatch.settings.limits import limits
from tailwatch.settings.tables import checked_symbol, refuse_other_keys

_KEYS = ("limits",)
_EXAMPLE = "AAPL = { limits = { day_loss = 0.05 } }"


def instruments(given: object) -> tuple[Instrument, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table by symbol or pattern, like {_EXAMPLE}")
    found = []
    for pattern, table in given.items():
        try:
            found.append(_instrument_of(checked_symbol(pattern), table))
        except InputError as error:
            raise InputError(f"{pattern!s:.140}: {error}") from None
    return tuple(found)


def _instrument_of(pattern: str, table: object) -> Instrument:
    if not isinstance(table, Mapping):
        raise InputError(f"it must be a table, like {_EXAMPLE}")
    for key, inner in table.items():
        if key not in _KEYS and isinstance(inner, Mapping) and inner.keys() & set(_KEYS):
            raise InputError(f'put a symbol that has a dot in quotes, like "{pattern}.{key}"')
    refuse_other_keys(table, _KEYS)
    return Instrument(pattern, limits(table.get("limits", {}), is_money=False))
