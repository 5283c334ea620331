"""A pricer's state as arrays, and back under settings that may have been edited."""

import numpy as np

from monitor.portfolios.definition import Portfolio
from monitor.portfolios.models.interface import Arrays
from monitor.portfolios.options.pricer import Pricer


def saved(pricer: Pricer) -> Arrays:
    shapes = np.stack([pricer.shapes, pricer.fitted], axis=1)
    return {
        "contracts": pricer.contracts,
        "variances": np.array(pricer.variances),
        "skips_weekends": np.array(pricer.clock.skips_weekends),
        **dict(zip(_names_of_shapes(pricer), shapes, strict=True)),
    }


def restore(pricer: Pricer, arrays: Arrays, old: Portfolio, new: Portfolio) -> None:
    """Into a new pricer. What the arrays lack is learned from the history."""
    for source, name in enumerate(_names_of_shapes(pricer)):
        if name in arrays:
            pricer.shapes[source], pricer.fitted[source] = arrays[name]
        else:
            pricer.refit(source, at_once=True)
    if "contracts" not in arrays:
        return
    pricer.clock.skips_weekends = bool(arrays["skips_weekends"])
    for symbol in old.places.keys() & new.places.keys():
        for ours, theirs in zip(pricer.variances, arrays["variances"], strict=True):
            ours[new.places[symbol]] = theirs[old.places[symbol]]
    # Edited terms are a new contract, in today's shares.
    known = {
        (one.name, one.underlying, one.type, one.strike, one.expiry): contract
        for one, contract in zip(old.options, arrays["contracts"], strict=True)
    }
    for place, one in enumerate(new.options):
        if (terms := (one.name, one.underlying, one.type, one.strike, one.expiry)) in known:
            pricer.contracts[place] = known[terms]


def _names_of_shapes(pricer: Pricer) -> list[str]:
    return [
        f"shapes.{pricer.pricing.residuals}.{'constant' if is_constant else 'learned'}.{symbol}"
        for symbol, is_constant in pricer.sources
    ]
