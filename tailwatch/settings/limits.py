"""The parser of `limits`, for a portfolio or a symbol."""

from collections.abc import Mapping

from monitor.errors import InputError
from monitor.limits.definition import FIGURES, Limit
from monitor.portfolios.definition import checked_holding
from tailwatch.settings.tables import refuse_other_keys

_DEFAULT_WARNING = 0.8


def limits(given: object, *, is_money: bool) -> tuple[Limit, ...]:
    if not isinstance(given, Mapping):
        example = 50000 if is_money else 0.05
        raise InputError(f"limits must be a table, like {{ day_loss = {example} }}")
    refuse_other_keys(given, (*FIGURES, "level", "warning"))
    amounts = {one: _amount(one, given[one], is_money) for one in FIGURES if one in given}
    if given and not amounts:
        raise InputError(f"limits: give at least one of {', '.join(FIGURES)}")
    level = checked_holding("limits: level", given["level"]) if "level" in given else None
    warning = checked_holding("limits: warning", given.get("warning", _DEFAULT_WARNING))
    if not 0 < warning <= 1:
        raise InputError("limits: warning is a share of the limit, like 0.8; 1 for no warning")
    return tuple(
        Limit(figure, amount, None if figure == "day_loss" else level, warning)
        for figure, amount in amounts.items()
    )


def _amount(figure: str, given: object, is_money: bool) -> float:
    form = "a positive amount" if is_money else "a positive return, like 0.02 for 2%"
    fault = f"limits: {figure} must be {form}"
    if isinstance(given, str):
        raise InputError(f"{fault}, not the text {given!r:.40}")
    if (amount := checked_holding(f"limits: {figure}", given)) <= 0:
        raise InputError(fault)
    if is_money or amount < 1:
        return amount
    if amount < 100:
        raise InputError(f"{fault}; write {amount:g}% as {amount / 100:g}")
    raise InputError(f"{fault}; a limit in money needs a portfolio of positions")
