"""Checks of the keys of a table in the settings."""

import difflib
from collections.abc import Collection, Mapping

from monitor.errors import InputError
from monitor.portfolios.definition import checked_holding


def symbol_fault(symbol: str) -> str | None:
    from monitor import ticks  # It brings in NumPy, which `--help` does without.

    return ticks.symbol_fault(symbol)


def checked_symbol(given: object, what: str = "the name") -> str:
    if not isinstance(given, str):
        raise InputError(f"{what} must be text")
    if fault := symbol_fault(given):
        raise InputError(fault.replace("symbol", what))
    return given


def refuse_other_keys(table: Mapping[str, object], keys: Collection[str]) -> None:
    for key in sorted(table.keys() - set(keys), key=str):
        similar = difflib.get_close_matches(str(key).lower(), keys, 1)
        hint = f"did you mean {similar[0]}?" if similar else f"there are {', '.join(keys)}"
        raise InputError(f"there is no key {key!r:.40}; {hint}")


def figures(table: Mapping[str, object], key: str) -> dict[str, float]:
    if not isinstance(given := table.get(key, {}), Mapping):
        raise InputError(f"{key} must be a table, like {{ AAPL = 1 }}")
    for symbol, figure in given.items():
        if fault := symbol_fault(symbol) if isinstance(symbol, str) else "a symbol must be text":
            raise InputError(f"{key}: {fault}")
        if isinstance(figure, Mapping):
            raise InputError(f'{key}: put a symbol that has a dot in quotes, like "BRK.B"')
    return {s: checked_holding(f"{key}: {s}", figure) for s, figure in given.items()}
