"""Alerts on what a portfolio cannot see: a price, an exchange rate, a history, or its positions.

There is one at a time for each cause, which names the first symbol.
"""

from collections.abc import Mapping

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.compiling import Records
from monitor.engine.past import SETTLING
from monitor.portfolios.holdings.ledger import Condition, Trade
from monitor.portfolios.holdings.positions import Positions
from monitor.portfolios.holdings.valuation import rates_of
from monitor.portfolios.risk.caution import DAY_SIGMA
from monitor.times import NO_TIME, format_time

Noted = tuple[Event, str]
"""With its message."""

_MOST_DIFFERENCES = 5

FIRING = {
    "unpriced": "{name} has had no price for {symbols}, and leaves that risk out",
    "no_rate": (
        "{name} has no exchange rate for {symbols}, and leaves out all that it holds in that "
        "currency. Check [currencies], and that the rate's symbol is ticking"
    ),
    "no_history": (
        f"{{name}} holds {{symbols}}, with fewer than {SETTLING} bars of history. Until it has "
        f"them, it is taken to move by {DAY_SIGMA:.0%} a day or as a warm start has it, and never "
        "to be hedged. Publish its history to end this sooner"
    ),
}
_RESOLVED = {
    "unpriced": "{name} no longer lacks a price for {symbols}",
    "no_rate": "{name} no longer lacks an exchange rate for {symbols}",
    "no_history": "{name} no longer needs a stated figure for {symbols}",
    "snapshot": "{name}'s day has ended, or a newer snapshot has come",
}


def judge(positions: Positions, time: int, *, has_forecast: bool) -> list[Noted]:
    missing = lacking(positions)
    if not has_forecast:
        missing["no_history"] = []
    noted = []
    for cause, symbols in missing.items():
        was = positions.ledger.conditions.get(cause)
        if was and was.symbol not in symbols:
            noted += resolve(positions, cause, time)
        if symbols and cause not in positions.ledger.conditions:
            named = symbols[0] + f" and {len(symbols) - 1} more" * (len(symbols) > 1)
            message = FIRING[cause].format(name=positions.portfolio.name, symbols=named)
            origin = max(time, was.origin + 1) if was else time
            noted += _fire(positions, cause, Condition(origin, symbols[0], message))
    return noted


def lacking(positions: Positions) -> dict[str, list[str]]:
    """By cause: the symbols that are held, or their currencies."""
    alignment = positions.alignment
    marks = alignment.members["taken"]
    lines, conversions, is_money = positions.lines
    is_unpriced = np.isnan(marks["price"]) if is_money else marks["end"] == NO_TIME
    lacks_rate = np.isnan(rates_of(conversions, marks["price"]))
    currencies = np.unique(lines["currency"][positions.is_exposed()])
    is_young = ~(is_unpriced | marks["risk"]["has_history"])

    def symbols(is_chosen: Records) -> list[str]:
        return [alignment.symbols[place] for place in np.flatnonzero(is_chosen).tolist()]

    return {
        "unpriced": symbols(positions.exposed_members() & is_unpriced),
        "no_rate": [str(positions.currencies[one]) for one in currencies if lacks_rate[one]],
        "no_history": symbols(positions.risk_factors() & is_young),
    }


def judge_snapshot(
    positions: Positions, differences: Mapping[str, tuple[float, float]], time: int
) -> list[Noted]:
    was = positions.ledger.conditions.get("snapshot")
    noted = resolve(positions, "snapshot", time)
    if differences:
        named = [f"{s} is {now:,.10g}, not {held:,.10g}" for s, (held, now) in differences.items()]
        more = len(named) - _MOST_DIFFERENCES
        message = (
            f"{positions.portfolio.name}'s snapshot differs from what was held: "
            f"{'; '.join(named[:_MOST_DIFFERENCES])}{f'; and {more:,} more' * (more > 0)}. "
            "The snapshot now stands. Look for fills that never came"
        )
        origin = max(time, was.origin + 1) if was else time
        noted += _fire(positions, "snapshot", Condition(origin, next(iter(differences)), message))
    return noted


def judge_left_out(positions: Positions, trade: Trade) -> list[Noted]:
    if "snapshot" in positions.ledger.conditions:
        return []
    message = (
        f"{trade.portfolio} has left out a fill of {trade.quantity:,.10g} {trade.symbol} from "
        f"{format_time(trade.time)}, as its last snapshot is later and should have it in. "
        "If it does not, send a new snapshot"
    )
    origin = max(positions.ledger.changed_at, positions.alignment.closed_to) + 1
    return _fire(positions, "snapshot", Condition(origin, trade.symbol, message))


def resolve(positions: Positions, cause: str, time: int) -> list[Noted]:
    if (was := positions.ledger.conditions.pop(cause, None)) is None:
        return []
    message = _RESOLVED[cause].format(name=positions.portfolio.name, symbols=was.symbol)
    return [(_event_of(cause, was)._replace(time=time, resolved=True), message)]


def firing(positions: Positions) -> list[Noted]:
    conditions = positions.ledger.conditions.items()
    return [(_event_of(cause, one), one.message) for cause, one in conditions]


def _fire(positions: Positions, cause: str, condition: Condition) -> list[Noted]:
    positions.ledger.conditions[cause] = condition
    return [(_event_of(cause, condition), condition.message)]


def _event_of(cause: str, condition: Condition) -> Event:
    kind = kinds.STALE if cause == "unpriced" else kinds.DATA
    return Event(kind, condition.origin, condition.origin, cause=kinds.CAUSES.index(cause))
