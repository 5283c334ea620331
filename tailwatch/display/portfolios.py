"""A portfolio's positions, trades and shocks, for reading."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from monitor.alerts.amounts import Amounts, percent, simple_loss
from monitor.limits.definition import NAMES
from monitor.settings import label_of
from tailwatch.display.console import table_of

Answer = dict[str, Any]

_MOST_POSITIONS = 30


def amounts_in(answer: Mapping[str, Any]) -> Amounts:
    """For a status, a summary or a portfolio's answer."""
    currency = (answer.get("portfolio") or answer).get("currency")
    return Amounts(True, currency) if answer.get("unit") == "money" else Amounts()


def part_of_risk(part: float, total: float, is_money: bool) -> float:
    """As it is printed. Parts keep their shares, so they add up to the total as it is printed.

    >>> round(part_of_risk(0.35, 0.7, False), 4), round(simple_loss(0.7) / 2, 4)
    (0.2517, 0.2517)
    """
    return part if is_money or not total else part / total * simple_loss(total)


def limit_name(limit: Mapping[str, Any]) -> str:
    """
    >>> limit_name({"figure": "day_es", "level": 0.975})
    'one-day ES 97.5%'
    >>> limit_name({"figure": "day_loss", "level": None})
    'loss for the day'
    """
    level = f" {label_of(limit['level'])}%" if limit["level"] else ""
    return NAMES[limit["figure"]] + level


def breakdown_view(portfolio: Answer) -> list[RenderableType]:
    size = amounts_in(portfolio).plain
    heading = f"{portfolio['name']}: net {size(portfolio['net'])}, gross {size(portfolio['gross'])}"
    warnings = [Text(f"Note: {portfolio['warning']}.")] if "warning" in portfolio else []
    parts = *_positions(portfolio), *_options(portfolio), *_limits(portfolio), *warnings
    return [Text(f"{heading}, by {portfolio['model']}.", "bold"), *parts]


def what_if_view(answer: Answer) -> list[RenderableType]:
    after = answer["after"]
    amounts = amounts_in(after)
    if None in answer["before"].values():
        return ["The portfolio is still warming up."]
    table = table_of("", "Now", "After", "Due to the trades")
    for key, before in answer["before"].items():
        change = answer["change"][key]
        if not amounts.is_money:
            change = simple_loss(before + change) - simple_loss(before)
        due = "+" * (change > 0) + amounts.plain(change)
        table.add_row(_title(key), amounts.loss(before), amounts.loss(after[key]), due)
    return [table, "", *breakdown_view(after)]


def stress_view(answer: Answer) -> list[RenderableType]:
    size = amounts_in(answer).plain  # Shocks and their losses are simple returns.
    table = table_of("Symbol", "Shock", "Loss")
    largest = sorted(answer["positions"], key=lambda one: -abs(one["loss"]))[:_MOST_POSITIONS]
    for one in largest:
        table.add_row(Text(one["symbol"]), percent(one["shock"]), size(one["loss"]))
    loss = answer["loss"]
    multiple = answer["var_multiple"]
    beside = f", {multiple:,.1f} times the VaR of one bar" if multiple and loss > 0 else ""
    return [Text(f"{'Loss' if loss >= 0 else 'Gain'}: {size(abs(loss))}{beside}.", "bold"), table]


def differences_view(name: str, count: int, differences: list[Answer]) -> list[RenderableType]:
    heading = f"Positions sent to {name}: {count:,}."
    if not differences:
        return [Text(f"{heading} They agree with those held.")]
    table = table_of("Symbol", "Held", "In the file", "Difference")
    for one in differences:
        held, stated = one["held"], one["stated"]
        figures = f"{held:,.10g}", f"{stated:,.10g}", f"{stated - held:+,.10g}"
        table.add_row(Text(one["symbol"]), *figures)
    return [Text(f"{heading} These differ from those held:"), table]


def _positions(portfolio: Answer) -> Iterator[Table | str]:
    is_money = portfolio["unit"] == "money"
    size = Amounts(is_money).plain  # The heading names the currency.
    var = next(key for key in portfolio if key.startswith("var_"))
    es = var.replace("var", "es")
    positions = portfolio["positions"]
    table = table_of("Symbol", "Held", "Price", "Exposure", _title(var), _title(es), "")

    def risk_of(one: Answer) -> list[str]:
        if one[var] is None:
            return ["warming up", ""]
        return [size(part_of_risk(one[key], portfolio[key], is_money)) for key in (var, es)]

    for one in sorted(positions, key=lambda one: -abs(one[es] or 0))[:_MOST_POSITIONS]:
        price = "none" if one["price"] is None else f"{one['price']:.7g}"
        figures = f"{one['held']:,.10g}", price, size(one["exposure"]), *risk_of(one)
        table.add_row(Text(one["symbol"]), *figures, "stale" * one["stale"])
    table.add_row("Total", "", "", size(portfolio["net"]), *risk_of(portfolio), style="bold")
    yield table
    if len(positions) > _MOST_POSITIONS:
        yield f"These are the {_MOST_POSITIONS} of {len(positions):,} that matter most to ES."


def _options(portfolio: Answer) -> Iterator[Table | str]:
    options = [one for one in portfolio["positions"] if "option" in one]
    table = table_of("Option", "Terms", "Expiry", "Volatility", "Delta")
    for one in sorted(options, key=lambda one: -abs(one["exposure"]))[:_MOST_POSITIONS]:
        terms = one["option"]
        figures = ["expired" if terms["expired"] else "", ""]
        if terms["delta"] is not None:
            figures = [f"{terms['volatility']:.1%}", f"{terms['delta']:z.3f}"]
        what = Text(f"{terms['underlying']} {terms['strike']:.7g} {terms['type']}")
        expiry = terms["expiry"].removesuffix("T00:00:00Z")
        table.add_row(Text(one["symbol"]), what, expiry, *figures)
    if options:
        yield from ("", table)


def _limits(portfolio: Answer) -> Iterator[str]:
    for limit in portfolio["limits"]:
        what = limit_name(limit)
        used = "not in use yet" if limit["used"] is None else f"{limit['used']:.0%} used"
        yield f"Limit on {what}: {amounts_in(portfolio).limit(limit['limit'])}, {used}."


def _title(key: str) -> str:
    figure, label = key.split("_")
    return f"{NAMES[figure]} {label}%"
