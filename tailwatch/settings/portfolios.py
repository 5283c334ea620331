"""The parser of `[portfolios.NAME]`."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence

from monitor.errors import InputError
from monitor.models.registry import ENSEMBLE_PLUS, JOINT_MODELS, MODELS
from monitor.portfolios.definition import (
    LONGEST_WAIT,
    MOST_MEMBERS,
    Portfolio,
    check_weights,
    checked_currency,
)
from monitor.portfolios.instruments import instruments_of
from monitor.portfolios.options import terms
from monitor.portfolios.tree import check_tree, with_currencies
from monitor.settings import EngineSettings, Instrument, Rate
from tailwatch.settings import options, parsers
from tailwatch.settings.limits import limits
from tailwatch.settings.tables import checked_symbol, figures, refuse_other_keys

_KEYS = (
    "weights",
    "positions",
    "parts",
    "currency",
    "multipliers",
    "model",
    "limits",
    "wait",
    "options",
    "pricing",
)


def portfolios(
    given: object, instruments: Sequence[Instrument] = (), rates: Sequence[Rate] = ()
) -> tuple[Portfolio, ...]:
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise InputError("each must be a table with a name, like [portfolios.desk]")
    found = {}
    for name, table in given.items():
        try:
            found[name] = _portfolio_of(parsers.text(name), table, instruments)
        except InputError as error:
            raise InputError(f"{name!s:.140}: {error}") from None
    found = with_currencies(found, instruments, rates)
    check_tree(found, instruments, rates)
    return tuple(found.values())


def redefined(name: str, table: object, settings: EngineSettings) -> Portfolio:
    """For a running monitor, whose portfolios are now those of `settings`."""
    if not isinstance(table, Mapping):
        raise InputError('a portfolio must be a table, like {"positions": {"AAPL": 100}}')
    portfolio = _portfolio_of(name, table, settings.instruments)
    before = settings.portfolios_by_name
    # A parent that has no currency keeps it so, and its part must not get one by default.
    if all(one.currency for one in before.values() if name in one.parts):
        after = before | {name: portfolio}
        portfolio = with_currencies(after, settings.instruments, settings.rates)[name]
    check_among(name, portfolio, settings)
    return portfolio


def check_among(name: str, portfolio: Portfolio | None, settings: EngineSettings) -> None:
    """Whether it can take its place among those of `settings`, or with None be removed."""
    others = {one.name: one for one in settings.portfolios if one.name != name}
    if portfolio is None:
        for parent in (one.name for one in others.values() if name in one.parts):
            raise InputError(f"{name} is a part of {parent}; take it out of those `parts` first")
        return
    check_tree(others | {name: portfolio}, settings.instruments, settings.rates)
    dataclasses.replace(settings, portfolios=(portfolio,))  # It checks the limits.


def _portfolio_of(
    name: str, table: Mapping[str, object], instruments: Sequence[Instrument]
) -> Portfolio:
    """Its currency is still None, unless the table gives one."""
    checked_symbol(name)
    refuse_other_keys(table, _KEYS)
    is_money = "positions" in table or "parts" in table
    if is_money == ("weights" in table):
        raise InputError(
            "give either weights or positions, like weights = { AAPL = 0.6 }; "
            "parts go with positions, or alone"
        )
    holdings = figures(table, "positions" if is_money else "weights")
    declared = options.options(table.get("options", {}), holdings)
    if declared:
        _check_fit_for_options(table, declared)
        table = {"model": terms.MODEL, **table}
        names = {option.name for option in declared}
        holdings = {option.underlying: 0.0 for option in declared} | {
            symbol: held for symbol, held in holdings.items() if symbol not in names
        }
    if len(holdings) > MOST_MEMBERS or not (holdings or is_money):
        raise InputError(f"it must have 1 to {MOST_MEMBERS:,} members")
    if not is_money:
        check_weights(holdings)
    members = tuple(sorted(holdings))
    multipliers = _multipliers(table, holdings, is_money)
    for member, one in instruments_of(multipliers, instruments).items():
        if multipliers[member] == 1 != one.multiplier:  # 1 stands for the instrument's.
            raise InputError(f"multipliers: give {member} its multiplier of 1 under [instruments]")
    return Portfolio(
        name,
        "money" if is_money else "return",
        members,
        tuple(holdings[member] for member in members),
        tuple(multipliers.get(member, 1.0) for member in members),
        _model(table["model"]) if "model" in table else None,
        limits(table.get("limits", {}), is_money=is_money),
        min(parsers.duration(table.get("wait", "2s")), LONGEST_WAIT),
        declared,
        options.pricing(table.get("pricing", {})),
        checked_currency(table["currency"]) if "currency" in table else None,
        _parts(table.get("parts", ())),
    )


def _parts(given: object) -> tuple[str, ...]:
    if not isinstance(given, list | tuple):
        raise InputError('parts must be a list of portfolios, like ["tech", "macro"]')
    return tuple(checked_symbol(part, "a part's name") for part in given)


def _model(given: object) -> str:
    is_joined = str(given).startswith(ENSEMBLE_PLUS)
    return (parsers.model if is_joined else parsers.one_of(*MODELS, *JOINT_MODELS))(given)


def _check_fit_for_options(table: Mapping[str, object], declared: Collection[terms.Option]) -> None:
    if "weights" in table:
        raise InputError("options are for positions, not for weights")
    if table.get("model", terms.MODEL) != terms.MODEL:
        raise InputError(f"only the model {terms.MODEL} revalues options; leave out `model`")
    for name in figures(table, "multipliers").keys() & {option.name for option in declared}:
        raise InputError(f"multipliers: give that of {name} as `multiplier` in the option itself")


def _multipliers(
    table: Mapping[str, object], members: Collection[str], is_money: bool
) -> dict[str, float]:
    multipliers = figures(table, "multipliers")
    if multipliers and not is_money:
        raise InputError("multipliers are for positions, not for weights")
    for symbol, multiplier in multipliers.items():
        if symbol not in members:
            raise InputError(f"multipliers: {symbol} is not among the positions")
        if multiplier <= 0:
            raise InputError(f"multipliers: that of {symbol} must be positive")
    return multipliers
