"""The parsers of a portfolio's `options` and `pricing`."""

from collections.abc import Mapping
from datetime import date

from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.portfolios.definition import checked_holding
from monitor.portfolios.options.terms import LAST_EXPIRY, MOST_OPTIONS, RESIDUALS, Option, Pricing
from tailwatch.settings import parsers
from tailwatch.settings.tables import checked_symbol, refuse_other_keys

_NEEDED = ("underlying", "type", "strike", "expiry")
_KEYS = (*_NEEDED, "multiplier", "volatility", "yield")
_EXAMPLE = '{ underlying = "SPY", type = "put", strike = 550, expiry = 2027-06-17 }'


def options(given: object, positions: Mapping[str, float]) -> tuple[Option, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"options must be a table of them by name, each like {_EXAMPLE}")
    if len(given) > MOST_OPTIONS:
        raise InputError(f"it may have {MOST_OPTIONS} options at most")
    found = []
    for name in sorted(given, key=str):
        try:
            found.append(_option_of(checked_symbol(name), given[name], positions))
            if found[-1].underlying in given:
                raise InputError("its underlying must be a symbol, not the name of an option")
        except InputError as error:
            raise InputError(f"option {name!s:.140}: {error}") from None
    return tuple(found)


def pricing(given: object) -> Pricing:
    if not isinstance(given, Mapping):
        raise InputError('pricing must be a table, like { rate = 0.04, residuals = "gpd" }')
    try:
        refuse_other_keys(given, ("rate", "residuals"))
        residuals = parsers.one_of(*RESIDUALS)(given.get("residuals", Pricing().residuals))
        return Pricing(_yearly(given, "rate", -0.2, 1), residuals)
    except InputError as error:
        raise InputError(f"pricing: {error}") from None


def _option_of(name: str, table: object, positions: Mapping[str, float]) -> Option:
    if not isinstance(table, Mapping):
        raise InputError(f"it must be a table, like {_EXAMPLE}")
    if any(isinstance(value, Mapping) for value in table.values()):
        raise InputError('put a name that has a dot in quotes, like "SPY-C552.5"')
    refuse_other_keys(table, _KEYS)
    if missing := [key for key in _NEEDED if key not in table]:
        raise InputError(f"give its {' and '.join(missing)}, as in {_EXAMPLE}")
    if name not in positions:
        raise InputError("list it among the positions too, with 0 if it is not held yet")
    return Option(
        name,
        checked_symbol(table["underlying"], "underlying"),
        "call" if parsers.one_of("call", "put")(table["type"]) == "call" else "put",
        _positive(table, "strike"),
        _expiry(table["expiry"]),
        _positive(table, "multiplier"),
        positions[name],
        _yearly(table, "volatility", 0.0001, 5) if "volatility" in table else None,
        _yearly(table, "yield", -0.2, 1),
    )


def _expiry(given: object) -> int:
    if not isinstance(given, date | str):
        raise InputError(f"expiry is {given!r:.40}, not a date like 2027-06-17")
    try:
        expiry = time_of(given if isinstance(given, str) else given.isoformat())
    except InputError as error:
        raise InputError(f"expiry: {error}") from None
    if expiry > LAST_EXPIRY:
        raise InputError("expiry must be before the year 2200")
    return expiry


def _positive(table: Mapping[str, object], key: str) -> float:
    if (figure := checked_holding(key, table.get(key, 1))) <= 0:
        raise InputError(f"{key} must be positive")
    return figure


def _yearly(table: Mapping[str, object], key: str, lowest: float, highest: float) -> float:
    if not lowest <= (figure := checked_holding(key, table.get(key, 0))) < highest:
        raise InputError(f"{key} must be from {lowest:g} to below {highest:g}; write 4% as 0.04")
    return figure
