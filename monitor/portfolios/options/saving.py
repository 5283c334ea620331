"""A pricer's state as arrays, and back under settings that may have been edited."""

from collections.abc import Iterable

import numpy as np

from monitor.portfolios.bars.alignment import Alignment
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.options.pricer import Pricer
from monitor.portfolios.options.terms import Option
from monitor.portfolios.risk.forecaster import Arrays


def saved(pricer: Pricer) -> Arrays:
    shapes = np.stack([pricer.shapes, pricer.fitted], axis=1)
    return {
        "time": np.array(pricer.time),
        "terms": _terms_of(pricer.options),
        "contracts": pricer.contracts,
        "underlyings": np.array(pricer.symbols, str),
        "learned_to": pricer.learned_to,
        "variances": pricer.variances,
        "skips_weekends": np.array(pricer.clock.skips_weekends),
        **dict(zip(_names_of_shapes(pricer), shapes, strict=True)),
    }


def implied_by(old: Portfolio, alignment: Alignment) -> Arrays:
    """What format 1 left to the portfolio's definition and its members' last bars."""
    ends = dict(zip(alignment.symbols, alignment.members["taken"]["end"].tolist(), strict=True))
    return {
        "time": np.array(alignment.closed_to),
        "terms": _terms_of(old.options),
        "underlyings": np.array(old.members, str),
        "learned_to": np.array([ends.get(symbol, alignment.closed_to) for symbol in old.members]),
    }


def restore(pricer: Pricer, arrays: Arrays) -> None:
    """Into a new pricer. What the arrays lack is learned from the logs, and open options are priced
    anew, so that no edit is a gain or a loss."""
    for source, name in enumerate(_names_of_shapes(pricer)):
        if name in arrays:
            pricer.shapes[source], pricer.fitted[source] = arrays[name]
    pricer.time = int(arrays["time"])
    skips_weekends = pricer.clock.skips_weekends and bool(arrays["skips_weekends"])
    pricer.clock = pricer.clock._replace(skips_weekends=skips_weekends)
    for theirs, symbol in enumerate(arrays["underlyings"].tolist()):
        if symbol in pricer.symbols:
            ours = pricer.symbols.index(symbol)
            pricer.variances[:, ours] = arrays["variances"][:, theirs]
            pricer.learned_to[ours] = arrays["learned_to"][theirs]
    known = dict(zip(arrays["terms"].tolist(), arrays["contracts"], strict=True))
    for place, terms in enumerate(_terms_of(pricer.options).tolist()):
        if terms in known:
            pricer.contracts[place] = known[terms]
    pricer.contracts["price"][pricer.open] = np.nan
    pricer.contracts["is_open"] &= pricer.expiries > pricer.time


def _terms_of(options: Iterable[Option]) -> np.ndarray:
    """Edited terms are a new contract, in today's shares."""
    terms = ((one.name, one.underlying, one.type, float(one.strike), one.expiry) for one in options)
    return np.array(list(map(repr, terms)), str)


def _names_of_shapes(pricer: Pricer) -> list[str]:
    return [
        f"shapes.{pricer.pricing.residuals}.{'constant' if is_constant else 'learned'}.{symbol}"
        for symbol, is_constant in pricer.sources
    ]
