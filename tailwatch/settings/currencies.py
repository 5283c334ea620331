"""The parsers of a currency's code and of `[currencies]`."""

import re
from collections.abc import Mapping

from monitor.errors import InputError
from monitor.portfolios.definition import checked_currency
from monitor.settings import Rate
from tailwatch.settings.tables import checked_symbol

_EXAMPLE = 'EURUSD = "EURUSD=X"'


def rates(given: object) -> tuple[Rate, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"must be a table of pairs and the symbols of their ticks: {_EXAMPLE}")
    found: dict[frozenset[str], Rate] = {}
    for pair, symbol in given.items():
        try:
            rate = Rate(*_currencies_in(str(pair)), checked_symbol(symbol, "its symbol"))
            _check_new(rate, found)
        except InputError as error:
            raise InputError(f"{pair!s:.40}: {error}") from None
        found[frozenset(rate[:2])] = rate
    return tuple(found.values())


def _currencies_in(pair: str) -> tuple[str, str]:
    if not (match := re.fullmatch(r"(\w{3})(\w{3})", pair) or re.fullmatch("(.+)/(.+)", pair)):
        raise InputError('write a pair like EURUSD, or in quotes like "BTC/USDT"')
    if match[1] == match[2]:
        raise InputError("a pair needs two different currencies")
    return checked_currency(match[1]), checked_currency(match[2])


def _check_new(rate: Rate, found: Mapping[frozenset[str], Rate]) -> None:
    if other := found.get(frozenset(rate[:2])):
        raise InputError(f"{other.base}/{other.quote} gives this rate already; keep one of them")
