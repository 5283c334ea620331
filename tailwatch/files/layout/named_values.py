"""The columns of prices, quotes or returns, where the headings say which they are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tailwatch.files.layout import names, patterns
from tailwatch.files.layout.sample import Sample

_INITIALS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}


class ValueColumns(NamedTuple):
    positions: tuple[int, ...]
    """One column, or a bid and an ask."""
    are_returns: bool = False
    symbol: str | None = None
    """Whose they are, if the header says."""


def named_values(sample: Sample, time: Sequence[int]) -> list[ValueColumns]:
    """None, one, or one for each instrument that the header has columns for."""
    headings = {at: text for at, text in enumerate(sample.grid.headings) if at not in time}
    if sample.grid.owners:
        owned = {at: (sample.grid.owners[at], text) for at, text in headings.items()}
        return _by_owner(sample, owned)
    if not sample.options.wide and (values := _best(sample, _with_initials(headings))):
        return [values]
    found = _by_owner(sample, _owned_by_name(headings))
    return found if len(found) > 1 else [values._replace(symbol=None) for values in found]


def fields_beside(sample: Sample, values: ValueColumns, taken: Sequence[int]) -> Mapping[int, str]:
    """The headings of the columns that are of the same instrument, without its name."""
    grid = sample.grid
    price = values.positions[0]
    if grid.owners:
        own = (at for at, owner in enumerate(grid.owners) if owner == grid.owners[price])
        return {at: grid.headings[at] for at in own if at not in taken}
    if names.role_of(grid.headings[price]) or not names.owner_and_field(grid.headings[price]):
        if values.symbol:  # The others are other instruments.
            return {}
        return _with_initials({at: grid.headings[at] for at in sample.positions if at not in taken})
    owner = _owned_by_name({price: grid.headings[price]}).get(price, ("", ""))[0]
    alike = {at: text for at, text in enumerate(grid.headings) if owner in text and at not in taken}
    return {at: field for at, (own, field) in _owned_by_name(alike).items() if own == owner}


def _with_initials(headings: Mapping[int, str]) -> Mapping[int, str]:
    """Alone, C is a ticker. Beside O, H and L, it is the close."""
    if not set("ohlc") <= {text.lower() for text in headings.values()} or len(headings) > 12:
        return headings
    return {at: _INITIALS.get(text.lower(), text) for at, text in headings.items()}


def _owned_by_name(headings: Mapping[int, str]) -> dict[int, tuple[str, str]]:
    """In "Open Price", neither word is an instrument."""
    cut = {at: names.owner_and_field(text) for at, text in headings.items()}
    return {
        at: parts
        for at, parts in cut.items()
        if parts and "%" not in headings[at].replace("(%)", "")
        if names.is_like_a_ticker(parts[0]) or not any(map(names.role_of, parts[0].split()))
    }


def _by_owner(sample: Sample, owned: Mapping[int, tuple[str, str]]) -> list[ValueColumns]:
    fields: dict[str, dict[int, str]] = {}
    for position, (owner, field) in owned.items():
        fields.setdefault(owner, {})[position] = field
    found = {owner: values for owner in fields if (values := _best(sample, fields[owner]))}
    sides = {names.role_of(owner): values.positions[0] for owner, values in found.items()}
    if sides.keys() == {"bid", "ask"}:
        return [ValueColumns((sides["bid"], sides["ask"]))]
    if len({(len(each.positions), each.are_returns) for each in found.values()}) > 1:
        cause = "some instruments have prices and others quotes or returns"
        raise sample.grid.error(f"{cause}; pass --price-column or --return-column")
    return [values._replace(symbol=owner) for owner, values in found.items()]


def _best(sample: Sample, headings: Mapping[int, str]) -> ValueColumns | None:
    ranked = {role: names.named_among(headings, role) for role in names.VALUES}
    returns = [ValueColumns((at,), are_returns=True) for at in ranked["return"]]
    choices = [
        *(ValueColumns((at,)) for at in ranked["price"]),
        *map(ValueColumns, zip(ranked["bid"][:1], ranked["ask"][:1], strict=False)),
    ]
    choices = (returns or choices) if sample.options.return_unit else choices + returns
    if len(choices) > 1:
        # Programs export every column that they know, whether or not they can fill it.
        counts = [np.count_nonzero(np.nan_to_num(sample.numbers(c.positions[0]))) for c in choices]
        choices = [c for c, count in zip(choices, counts, strict=True) if count >= max(counts) / 2]
    if not choices:
        return None
    _check_unique(sample, headings, choices[0])
    return choices[0]


def _check_unique(sample: Sample, headings: Mapping[int, str], values: ValueColumns) -> None:
    for position in values.positions:
        same = [at for at in headings if names.key(headings[at]) == names.key(headings[position])]
        if len(same) > 1:
            flag = "--return-column" if values.are_returns else "--price-column"
            numbers = " or ".join(str(at + 1) for at in same[:5])
            cause = f"several columns are named {headings[position]!r}"
            raise sample.grid.error(f"{cause}; pass {flag} {numbers}")


def check_not_a_ticker(sample: Sample, values: ValueColumns) -> None:
    """Among the columns of a wide table, NAV, MID and LAST are tickers like the rest."""
    headings = sample.grid.headings
    is_bar = sample.named("high") and sample.named("low")
    if is_bar or not names.is_like_a_ticker(headings[values.positions[0]]):
        return
    tickers = [
        at
        for at in sample.positions
        if sample.role(at) is None
        and names.is_like_a_ticker(headings[at])
        and sample.is_numeric(at)
    ]
    prices = [at for at in tickers if not patterns.is_constant(sample.numbers(at))]
    if sum(patterns.is_like_a_price(sample.numbers(at)) for at in prices) >= 2:
        label = sample.grid.label(values.positions[0])
        cause = f"{label} may be the price, or a symbol like {sample.grid.label(prices[0])}"
        raise sample.grid.error(f"{cause}; pass --price-column or --wide")
