"""What the settings say of the instruments that portfolios hold, and of their currencies."""

import fnmatch
from collections.abc import Iterable, Sequence

from monitor.settings import Instrument, Rate

_WILDCARDS = frozenset("*?[")

Conversion = tuple[tuple[str, int], ...]
"""Symbols of exchange rates, each with its power: 1 to multiply by its price, or -1 to divide."""


def instrument_of(symbol: str, instruments: Sequence[Instrument]) -> Instrument:
    """The one of its name, or else the first that matches."""
    named = (one for one in instruments if one.pattern == symbol)
    matching = (one for one in instruments if fnmatch.fnmatchcase(symbol, one.pattern))
    return next(named, None) or next(matching, None) or Instrument(symbol)


def instruments_of(
    symbols: Iterable[str], instruments: Sequence[Instrument]
) -> dict[str, Instrument]:
    """Likewise for many, where thousands may be named."""
    named = {one.pattern: one for one in instruments}
    patterns = [one for one in instruments if not _WILDCARDS.isdisjoint(one.pattern)]
    return {symbol: named.get(symbol) or instrument_of(symbol, patterns) for symbol in symbols}


def conversion(source: str | None, target: str | None, rates: Sequence[Rate]) -> Conversion | None:
    """By the fewest rates, or None if they do not connect the two.

    >>> rates = [Rate("EUR", "USD", "EURUSD"), Rate("USD", "JPY", "USDJPY")]
    >>> conversion("JPY", "EUR", rates)
    (('USDJPY', -1), ('EURUSD', -1))
    """
    if source is None or target is None:
        return ()
    reached: dict[str, Conversion] = {source: ()}
    waiting = [source]
    for currency in waiting:
        for base, quote, symbol in rates:
            for start, end, power in ((base, quote, 1), (quote, base, -1)):
                if start == currency and end not in reached:
                    reached[end] = (*reached[currency], (symbol, power))
                    waiting.append(end)
    return reached.get(target)
