"""The parser of `[portfolios.NAME]`."""

from collections.abc import Collection, Mapping

from monitor.errors import InputError
from monitor.models.registry import ENSEMBLE_PLUS, JOINT_MODELS, MODELS
from monitor.portfolios.definition import (
    MOST_MEMBERS,
    Portfolio,
    check_weights,
    checked_holding,
    name_clash,
)
from monitor.portfolios.options import terms
from monitor.times import HOUR
from tailwatch.settings import options, parsers
from tailwatch.settings.limits import limits
from tailwatch.settings.tables import checked_symbol, refuse_other_keys, symbol_fault

MOST_PORTFOLIOS = 1000
_KEYS = ("weights", "positions", "multipliers", "model", "limits", "wait", "options", "pricing")


def portfolios(given: object) -> tuple[Portfolio, ...]:
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise InputError("each must be a table with a name, like [portfolios.desk]")
    if len(given) > MOST_PORTFOLIOS:
        raise InputError(f"there may be {MOST_PORTFOLIOS:,} at most")
    found = []
    for name, table in given.items():
        try:
            found.append(_portfolio_of(parsers.text(name), table))
        except InputError as error:
            raise InputError(f"{name!s:.140}: {error}") from None
    for name in given.keys() & {member for one in found for member in one.members}:
        raise InputError(name_clash(name))
    return tuple(found)


def _portfolio_of(name: str, table: Mapping[str, object]) -> Portfolio:
    checked_symbol(name)
    refuse_other_keys(table, _KEYS)
    if ("weights" in table) == ("positions" in table):
        raise InputError("give either weights or positions, like weights = { AAPL = 0.6 }")
    is_money = "positions" in table
    holdings = _figures(table, "positions" if is_money else "weights")
    declared = options.options(table.get("options", {}), holdings)
    if declared:
        _check_fit_for_options(table, declared)
        table = {"model": terms.MODEL, **table}
        names = {option.name for option in declared}
        holdings = {option.underlying: 0.0 for option in declared} | {
            symbol: held for symbol, held in holdings.items() if symbol not in names
        }
    if not 1 <= len(holdings) <= MOST_MEMBERS:
        raise InputError(f"it must have 1 to {MOST_MEMBERS:,} members")
    if not is_money:
        check_weights(holdings)
    members = tuple(sorted(holdings))
    multipliers = _multipliers(table, holdings, is_money)
    return Portfolio(
        name,
        "money" if is_money else "return",
        members,
        tuple(holdings[member] for member in members),
        tuple(multipliers.get(member, 1.0) for member in members),
        _model(table["model"]) if "model" in table else None,
        limits(table.get("limits", {}), is_money=is_money),
        min(parsers.duration(table.get("wait", "2s")), 24 * HOUR),
        declared,
        options.pricing(table.get("pricing", {})),
    )


def _model(given: object) -> str:
    is_joined = str(given).startswith(ENSEMBLE_PLUS)
    return (parsers.model if is_joined else parsers.one_of(*MODELS, *JOINT_MODELS))(given)


def _check_fit_for_options(table: Mapping[str, object], declared: Collection[terms.Option]) -> None:
    if "weights" in table:
        raise InputError("options are for positions, not for weights")
    if table.get("model", terms.MODEL) != terms.MODEL:
        raise InputError(f"only the model {terms.MODEL} revalues options; leave out `model`")
    for name in _figures(table, "multipliers").keys() & {option.name for option in declared}:
        raise InputError(f"multipliers: give that of {name} as `multiplier` in the option itself")


def _multipliers(
    table: Mapping[str, object], members: Collection[str], is_money: bool
) -> dict[str, float]:
    multipliers = _figures(table, "multipliers")
    if multipliers and not is_money:
        raise InputError("multipliers are for positions, not for weights")
    for symbol, multiplier in multipliers.items():
        if symbol not in members:
            raise InputError(f"multipliers: {symbol} is not among the positions")
        if multiplier <= 0:
            raise InputError(f"multipliers: that of {symbol} must be positive")
    return multipliers


def _figures(table: Mapping[str, object], key: str) -> dict[str, float]:
    if not isinstance(given := table.get(key, {}), Mapping):
        raise InputError(f"{key} must be a table, like {{ AAPL = 1 }}")
    for symbol, figure in given.items():
        if fault := symbol_fault(parsers.text(symbol)):
            raise InputError(f"{key}: {fault}")
        if isinstance(figure, Mapping):
            raise InputError(f'{key}: put a symbol that has a dot in quotes, like "BRK.B"')
    return {s: checked_holding(f"{key}: {s}", figure) for s, figure in given.items()}
