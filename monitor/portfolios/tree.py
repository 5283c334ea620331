"""Portfolios as a set: which are parts of which, and the currency that each is in."""

from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from monitor.errors import InputError
from monitor.portfolios.definition import Portfolio, name_clash
from monitor.portfolios.instruments import conversion, instruments_of
from monitor.portfolios.options.terms import MODEL
from monitor.settings import Instrument, Rate

MOST_PORTFOLIOS = 1000
DEFAULT_CURRENCY = "USD"
_DEEPEST = 20

Portfolios = Mapping[str, Portfolio]


def check_tree(
    portfolios: Portfolios, instruments: Sequence[Instrument], rates: Sequence[Rate]
) -> None:
    """Raises `InputError` for what is wrong with them together."""
    _check_parts(portfolios)
    members = {member for portfolio in portfolios.values() for member in portfolio.members}
    for name in sorted(portfolios.keys() & (members | {rate.symbol for rate in rates})):
        raise InputError(name_clash(name))
    currencies = _currencies_of(portfolios, instruments)
    for portfolio in portfolios.values():
        if portfolio.model not in (None, MODEL) and has_options(portfolio, portfolios):
            raise InputError(
                f"portfolio {portfolio.name} has a part with options, and only the model {MODEL} "
                "revalues those; leave out its `model`"
            )
        held = {currencies[member]: member for member in portfolio.members}
        held |= {portfolios[part].currency: f"its part {part}" for part in portfolio.parts}
        for currency, holding in held.items():
            if currency and not portfolio.currency:
                raise InputError(
                    f"portfolio {portfolio.name} has no currency, and {holding} is in {currency}; "
                    f"give {portfolio.name} a `currency` first"
                )
            if conversion(currency, portfolio.currency, rates) is None:
                fault = no_rate(holding, str(currency), str(portfolio.currency))
                raise InputError(f"portfolio {portfolio.name}: {fault}")


def has_options(portfolio: Portfolio, portfolios: Portfolios) -> bool:
    """Its own or its parts'."""
    parts = (portfolios[part] for part in portfolio.parts)
    return bool(portfolio.options) or any(has_options(part, portfolios) for part in parts)


def no_rate(holding: str, source: str, target: str) -> str:
    return (
        f"{holding} is in {source}, and no exchange rate leads from there to {target}; "
        f'under [currencies], add "{source}/{target}" = "the symbol that quotes it"'
    )


def with_currencies(
    portfolios: Portfolios, instruments: Sequence[Instrument], rates: Sequence[Rate]
) -> dict[str, Portfolio]:
    """Each in its own currency, or its parent's, or the one that all it holds is in, or dollars.

    Where no currency is named at all, they stay without one.
    """
    _check_parts(portfolios)
    named = [one.currency for one in portfolios.values()] + [one.currency for one in instruments]
    if not (rates or any(named)):
        return dict(portfolios)
    of_members = _currencies_of(portfolios, instruments)
    parents: dict[str, list[str]] = {name: [] for name in portfolios}
    for portfolio in portfolios.values():
        for part in portfolio.parts:
            parents[part].append(portfolio.name)
    resolved = {name: one.currency for name, one in portfolios.items() if one.currency}

    def declared(name: str) -> str | None:
        portfolio = portfolios[name]
        held = {*map(of_members.get, portfolio.members), *map(declared, portfolio.parts)}
        return portfolio.currency or (held.pop() if len(held) == 1 else None)

    def resolve(name: str) -> str:
        if name not in resolved:
            above = sorted(set(map(resolve, parents[name])))
            if len(above) > 1:
                raise InputError(
                    f"portfolio {name} is a part of portfolios in {' and '.join(above)}; "
                    "give it a `currency` of its own"
                )
            resolved[name] = above[0] if above else declared(name) or DEFAULT_CURRENCY
        return resolved[name]

    return {name: replace(one, currency=resolve(name)) for name, one in portfolios.items()}


def _currencies_of(
    portfolios: Portfolios, instruments: Sequence[Instrument]
) -> dict[str, str | None]:
    members = {member for portfolio in portfolios.values() for member in portfolio.members}
    return {name: one.currency for name, one in instruments_of(members, instruments).items()}


def _check_parts(portfolios: Portfolios) -> None:
    if len(portfolios) > MOST_PORTFOLIOS:
        raise InputError(f"there may be {MOST_PORTFOLIOS:,} portfolios at most")
    for name in portfolios:
        first_paths: dict[str, tuple[str, ...]] = {}
        for path in _paths_down(portfolios, (name,)):
            if (first := first_paths.setdefault(path[-1], path)) is not path:
                raise InputError(
                    f"portfolio {name} would count {path[-1]} twice, as {' > '.join(first)} "
                    f"and as {' > '.join(path)}; take it out of one list of `parts`"
                )


def _paths_down(portfolios: Portfolios, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    name = path[-1]
    for part in portfolios[name].parts:
        if part in path:
            cycle = " > ".join((*path[path.index(part) :], part))
            raise InputError(f"the parts form a cycle, {cycle}; take one out of its `parts`")
        if part not in portfolios:
            raise InputError(
                f"portfolio {name} has the part {part}, which is no portfolio; "
                "define that one, or take it out of `parts`"
            )
        if portfolios[part].unit != "money":
            raise InputError(
                f"portfolio {name}: its part {part} has weights, and only positions add up"
            )
        if len(path) == _DEEPEST:
            raise InputError(f"portfolio {path[0]}: parts may be nested {_DEEPEST} deep at most")
        yield (*path, part)
        yield from _paths_down(portfolios, (*path, part))
