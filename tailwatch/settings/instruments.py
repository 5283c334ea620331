"""The parser of `[instruments]`."""

import fnmatch
from collections.abc import Mapping
from typing import Any

from monitor.errors import InputError
from monitor.portfolios.definition import checked_currency, checked_holding
from monitor.settings import Instrument
from tailwatch.settings import parsers
from tailwatch.settings.limits import limits
from tailwatch.settings.tables import checked_symbol, refuse_other_keys

_KEYS = ("limits", "currency", "multiplier", "future", "tags")
_EXAMPLE = "AAPL = { limits = { day_loss = 0.05 } }"
_GROUPS = ("position", "part", "currency")
"""Contributions are grouped by these, and by each tag."""


def instruments(given: object) -> tuple[Instrument, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table by symbol or pattern, like {_EXAMPLE}")
    for name, table in given.items():
        try:
            _instrument_of(checked_symbol(name), table)
        except InputError as error:
            raise InputError(f"{name!s:.140}: {error}") from None
    patterns = {name: table for name, table in given.items() if set(name) & set("*?[")}
    return tuple(_instrument_of(name, _merged(name, given[name], patterns)) for name in given)


def _merged(name: str, table: Mapping[str, Any], patterns: Mapping[str, Any]) -> Mapping[str, Any]:
    """With what it leaves out taken from the first pattern. An empty entry is an exemption."""
    if not table or name in patterns:
        return table
    matching = (patterns[one] for one in patterns if fnmatch.fnmatchcase(name, one))
    general: Mapping[str, Any] = next(matching, {})
    return {**general, **table, "tags": {**general.get("tags", {}), **table.get("tags", {})}}


def _instrument_of(pattern: str, table: object) -> Instrument:
    if not isinstance(table, Mapping):
        raise InputError(f"it must be a table, like {_EXAMPLE}")
    for key, inner in table.items():
        if key not in _KEYS and isinstance(inner, Mapping) and inner.keys() & set(_KEYS):
            raise InputError(f'put a symbol that has a dot in quotes, like "{pattern}.{key}"')
    refuse_other_keys(table, _KEYS)
    if (multiplier := checked_holding("multiplier", table.get("multiplier", 1))) <= 0:
        raise InputError("multiplier must be positive")
    return Instrument(
        pattern,
        limits(table.get("limits", {}), is_money=False),
        checked_currency(table["currency"]) if "currency" in table else None,
        multiplier,
        parsers.switch(table.get("future", False)),
        _tags(table.get("tags", {})),
    )


def _tags(given: object) -> tuple[tuple[str, str], ...]:
    if not isinstance(given, Mapping):
        raise InputError('tags must be a table, like { sector = "software" }')
    for tag in given.keys() & set(_GROUPS):
        raise InputError(f"tags: risk is grouped by {tag} already; give the tag another name")
    return tuple(
        sorted(
            (checked_symbol(tag, "a tag's name"), checked_symbol(value, f"the tag {tag}"))
            for tag, value in given.items()
        )
    )
