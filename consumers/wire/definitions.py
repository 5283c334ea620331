"""The check of a portfolio that comes in a record.

The settings' parser made it, and gave the user advice. But anyone who can write a tick can write
such a record, so nothing in it is taken on trust.
"""

from monitor.errors import InputError
from monitor.models.registry import JOINT_MODELS, require_model
from monitor.portfolios.definition import (
    LONGEST_WAIT,
    MOST_MEMBERS,
    Portfolio,
    check_weights,
    checked_currency,
    checked_holding,
)
from monitor.portfolios.options.terms import LAST_EXPIRY, MODEL, MOST_OPTIONS, RESIDUALS, Option
from monitor.ticks import symbol_fault
from monitor.times import EARLIEST


def checked_portfolio(portfolio: Portfolio, name: str) -> Portfolio:
    members = portfolio.members
    options = portfolio.options
    names = [*members, *(option.name for option in options)]
    is_money = portfolio.unit == "money"
    soundness = {
        "name": portfolio.name == name,
        "members": list(members) == sorted(members)
        and len(set(names)) == len(names)
        and (0 if is_money else 1) <= len(members) <= MOST_MEMBERS
        and not any(map(symbol_fault, names)),
        "holdings": len(portfolio.holdings) == len(members),
        "multipliers": len(portfolio.multipliers) == len(members)
        and _are_positive(*portfolio.multipliers),
        "parts": (is_money or not portfolio.parts) and not any(map(symbol_fault, portfolio.parts)),
        "limits": len({limit.figure for limit in portfolio.limits}) == len(portfolio.limits)
        and all(_are_positive(one.amount) and 0 < one.warning <= 1 for one in portfolio.limits),
        "wait": 0 <= portfolio.wait <= LONGEST_WAIT,
        "options": (not options or (is_money and portfolio.model == MODEL))
        and len(options) <= MOST_OPTIONS
        and all(one.underlying in members and _is_sound(one) for one in options),
        "pricing": -1 < portfolio.pricing.rate < 1 and portfolio.pricing.residuals in RESIDUALS,
    }
    for field in (field for field, is_sound in soundness.items() if not is_sound):
        raise InputError(
            f"the definition of {name} has a fault in `{field}`; "
            "make it with PUT /v1/portfolios/{name}"
        )
    for symbol, held in portfolio.declared().items():
        checked_holding(f"the holding of {symbol}", held)
    if not is_money:
        check_weights(portfolio.declared())
    if portfolio.model is not None and portfolio.model not in JOINT_MODELS:
        require_model(portfolio.model)
    if portfolio.currency is not None:
        checked_currency(portfolio.currency)
    return portfolio


def _is_sound(option: Option) -> bool:
    return (
        _are_positive(option.strike, option.multiplier)
        and (option.volatility is None or 0 < option.volatility < 5)
        and -1 < option.dividend_yield < 1
        and EARLIEST <= option.expiry <= LAST_EXPIRY
    )


def _are_positive(*figures: float) -> bool:
    return all(checked_holding("a figure of the definition", figure) > 0 for figure in figures)
