"""A portfolio's positions, trades and shocks, for reading."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.markup import escape
from rich.table import Table
from rich.text import Text

from monitor.alerts.amounts import Amounts, percent, simple_loss
from monitor.limits.definition import NAMES
from monitor.settings import label_of
from tailwatch.display.console import table_of

Answer = dict[str, Any]

_MOST_POSITIONS = 30
_MOST_NAMED = 5
_STATED = "whose risk is a cautious stated figure"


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
    if cautious := sorted({one["symbol"] for one in portfolio["positions"] if one["cautious"]}):
        warnings.append(Text(f"Note: too little history for {_some(cautious)}, {_STATED}."))
    tables = *_positions(portfolio), *_groups(portfolio), *_options(portfolio)
    parts = *tables, *_limits(portfolio), *warnings
    return [Text(f"{heading}, by {portfolio['model']}.", "bold"), *parts]


def what_if_view(answer: Answer) -> list[RenderableType]:
    after = answer["after"]
    if next(iter(answer["before"].values())) is None:
        return ["The portfolio is still warming up."]
    table = table_of("", "Now", "After", "Due to the trades")
    for key, before in answer["before"].items():
        if before is not None:
            table.add_row(_title(key), *_compared(amounts_in(after), before, after[key]))
    for one in answer["ancestors"]:
        amounts = Amounts(True, one["currency"])
        for key in _headline(one["before"]):
            if one["change"][key] is not None:
                figures = _compared(amounts, one["before"][key], one["after"][key])
                table.add_row(Text(f"{one['name']}: {_title(key)}"), *figures)
    return [table, *_verdicts(answer), "", *breakdown_view(after)]


def stress_view(answer: Answer) -> list[RenderableType]:
    size = amounts_in(answer).plain  # Shocks and their losses are simple returns.
    table = table_of("Symbol", "Shock", "Loss")
    largest = sorted(answer["positions"], key=lambda one: -abs(one["loss"]))[:_MOST_POSITIONS]
    for one in largest:
        table.add_row(_label(one, answer), percent(one["shock"]), size(one["loss"]))
    parts = table_of("Part", "Loss")
    for one in answer["parts"]:
        parts.add_row(Text(one["name"]), size(one["loss"]))
    loss = answer["loss"]
    multiple = answer["var_multiple"]
    beside = f", {multiple:,.1f} times the VaR of one bar" if multiple and loss > 0 else ""
    heading = Text(f"{'Loss' if loss >= 0 else 'Gain'}: {size(abs(loss))}{beside}.", "bold")
    rates = [Text(f"{one} moves by {percent(move)}.") for one, move in answer["rates"].items()]
    notes = [Text(f"Note: {note}.") for note in _gaps(answer)]
    tables: list[RenderableType] = [table, Text(), parts] if answer["parts"] else [table]
    return [heading, *tables, *rates, *notes]


def scenarios_view(answer: Answer) -> list[RenderableType]:
    size = amounts_in(answer).plain

    def table_for(title: str, key: str, outcomes: list[Answer]) -> Table:
        table = table_of(title, "Loss", "In one-day VaRs", "")
        for one in outcomes:
            loss = "" if one["loss"] is None else size(one["loss"])
            multiple = f"{one['day_var_multiple']:,.1f}" if one.get("day_var_multiple") else ""
            note = one.get("error") or "; ".join(_gaps(one))
            table.add_row(Text(one[key]), loss, multiple, Text(note))
        return table

    saved: RenderableType = Text("No scenario is saved. Add [scenarios.NAME] to the settings.")
    if answer["scenarios"]:
        saved = table_for("Scenario", "scenario", answer["scenarios"])
    if not (known := answer["known_days"]):
        return [saved, "", "No member has ended a day yet."]
    span = f"The worst for today's positions, of {known['count']:,} days since {known['from']}:"
    return [saved, "", span, table_for("Day", "day", answer["worst_days"])]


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
        table.add_row(_label(one, portfolio), *figures, "stale" * one["stale"])
    table.add_row("Total", "", "", size(portfolio["net"]), *risk_of(portfolio), style="bold")
    yield table
    if len(positions) > _MOST_POSITIONS:
        yield f"These are the {_MOST_POSITIONS} of {len(positions):,} that matter most to ES."


def _groups(portfolio: Answer) -> Iterator[Table | str]:
    is_money = portfolio["unit"] == "money"
    size = Amounts(is_money).plain
    keys = [key for key in _headline(portfolio) if portfolio[key] is not None]
    kinds = [("Part", portfolio["parts"]), ("Currency", portfolio["currencies"])]
    for title, groups in [*kinds, *portfolio["tags"].items()]:
        if len(groups) < 2:
            continue
        table = table_of(escape(title), "Exposure", *map(_title, keys))
        for one in sorted(groups, key=lambda one: -abs(one["exposure"]))[:_MOST_POSITIONS]:
            risks = (size(part_of_risk(one[key], portfolio[key], is_money)) for key in keys)
            table.add_row(Text(one["name"] or "none"), size(one["exposure"]), *risks)
        yield from ("", table)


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
    figure, _, label = key.rpartition("_")
    return f"{NAMES[figure]} {label}%"


def _headline(figures: Answer) -> list[str]:
    """The keys of the bar's VaR and of the day's, at the highest level."""
    var = next(key for key in figures if key.startswith("var_"))
    return [var, f"day_{var}"]


def _label(position: Answer, answer: Answer) -> Text:
    return Text(position["symbol"] + f" ({position['portfolio']})" * bool(answer["parts"]))


def _compared(amounts: Amounts, before: float, after: float) -> list[str]:
    change = after - before if amounts.is_money else simple_loss(after) - simple_loss(before)
    return [amounts.loss(before), amounts.loss(after), "+" * (change > 0) + amounts.plain(change)]


def _verdicts(answer: Answer) -> Iterator[Text]:
    passed = [one for one in answer["limits"] if one["passed"]]
    for one in passed:
        was = "" if one["used_before"] is None else f", from {one['used_before']:.0%}"
        what = f"{one['portfolio']} would be over its limit on {limit_name(one)}"
        yield Text(f"{what}: {one['used']:.0%} used{was}.", "bold red")
    if answer["limits"] and not passed:
        is_known = all(one["used"] is not None for one in answer["limits"])
        yield Text(f"No limit{'' if is_known else ' that is in use'} would be passed.")


def _gaps(outcome: Answer) -> Iterator[str]:
    if missing := outcome.get("missing"):
        lack = "no such day" if outcome["day"] else "too little history to correlate"
        yield f"{lack} for {_some(missing)}"
    if unmatched := outcome.get("unmatched"):
        yield f"no member matches {_some(unmatched)}"


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
