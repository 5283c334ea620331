"""The parser of `[scenarios.NAME]`."""

from collections.abc import Mapping
from datetime import date, datetime

from monitor.errors import InputError
from monitor.settings import Scenario
from tailwatch.settings import parsers
from tailwatch.settings.tables import checked_symbol, figures, refuse_other_keys

_KEYS = ("shocks", "correlated", "day")


def scenarios(given: object) -> tuple[Scenario, ...]:
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise InputError("each must be a table with a name, like [scenarios.crash]")
    found = []
    for name, table in given.items():
        try:
            found.append(_scenario_of(checked_symbol(name), table))
        except InputError as error:
            raise InputError(f"{name!s:.140}: {error}") from None
    return tuple(found)


def _scenario_of(name: str, table: Mapping[str, object]) -> Scenario:
    refuse_other_keys(table, _KEYS)
    shocks = figures(table, "shocks")
    if bool(shocks) == ("day" in table):
        raise InputError("give either shocks = { AAPL = -0.2 } or day = 2020-03-16")
    if not shocks:
        if "correlated" in table:
            raise InputError("`correlated` goes with shocks; on a day, all move as they did")
        return Scenario(name, day=_day(table["day"]))
    for symbol, shock in shocks.items():
        if shock < -1:
            raise InputError(f"shocks: {symbol} cannot fall by more than 1; write -20% as -0.2")
    return Scenario(name, tuple(shocks.items()), parsers.switch(table.get("correlated", False)))


def _day(given: object) -> int:
    try:
        day = given.date() if isinstance(given, datetime) else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"day is {given!r:.40}, not a date like 2020-03-16") from None
    return (day - date(1970, 1, 1)).days
