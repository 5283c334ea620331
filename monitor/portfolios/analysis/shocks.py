"""From shocks to the moves of a portfolio's members."""

import fnmatch
from collections.abc import Mapping

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.layout import taken
from monitor.engine.news import USUAL_VAR
from monitor.engine.past import LENGTH
from monitor.errors import InputError
from monitor.portfolios.analysis import past
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.bars.lining_up import OUTLOOK
from monitor.portfolios.definition import checked_holding
from monitor.portfolios.risk import whole_day
from monitor.portfolios.risk.scenarios import Members

FEWEST_DAYS = 60
"""With fewer, the correlation of bars stands in."""
_SHRINKAGE = 0.02
"""Of the shocked symbols' correlations, so that near-twins with unlike shocks do not blow up."""


def matched(
    sheet: Sheet, shocks: Mapping[str, object], *, is_correlated: bool
) -> tuple[dict[str, float], list[str]]:
    """Simple returns by symbol, and the names that match nothing.

    A symbol beats a pattern, and the first pattern that matches beats the later ones. A pattern is
    for exchange rates only if it matches nothing that is held, so `*` leaves them alone.
    """
    alignment = sheet.positions.alignment
    held = [alignment.symbols[place] for place in np.unique(sheet.member_of).tolist()]
    options = {
        option.name: option.underlying
        for name in sheet.positions.ledger.accounts
        for option in sheet.positions.owner(name).options
    }

    def is_symbol(name: str) -> bool:
        return name in alignment.places or (is_correlated and name in alignment.logs)

    moves = dict[str, float]()
    unmatched = []
    for name in sorted(shocks, key=lambda name: not is_symbol(name)):
        if name in options:
            raise InputError(f"{name} is an option; shock {options[name]}, its underlying")
        if (shock := checked_holding(f"the shock to {name:.140}", shocks[name])) < -1:
            raise InputError(f"the shock to {name:.140} is {shock:g}; write a 10% fall as -0.1")
        symbols = [name] if is_symbol(name) else fnmatch.filter(held, name)
        symbols = symbols or fnmatch.filter(alignment.symbols, name)
        unmatched += [] if symbols else [name]
        moves = dict.fromkeys(symbols, shock) | moves
    return moves, unmatched


def expected_moves(sheet: Sheet, shocks: Mapping[str, float]) -> tuple[Floats, list[str]]:
    """By member: its mean return given these, at today's volatilities. NaN for one with no history.
    Also gives the shocked symbols that have none, and so move no other."""
    alignment = sheet.positions.alignment
    logs = alignment.logs
    symbols = [*alignment.symbols, *sorted(shocks.keys() - alignment.places.keys())]
    slots = logs.slots_for(symbols)
    marks = taken(logs.instruments["closed"], slots)
    sizes = _day_sizes(marks)
    is_known = marks["risk"]["has_history"] & (sizes > 0)
    given = np.array([shocks.get(symbol, np.nan) for symbol in symbols])
    is_shocked = ~np.isnan(given)
    moves = np.where(is_known, 0.0, np.nan)
    if (leaders := np.flatnonzero(is_shocked & is_known)).size:
        members = Members(slots, marks, np.zeros(len(slots), OUTLOOK))
        scores = given[leaders] / sizes[leaders]
        expected = _regressed(past.bar_residuals(logs, members, is_known, LENGTH), leaders, scores)
        days, counts = past.day_residuals(logs, members, is_known, whole_day.DAYS)
        if counts[leaders].min() >= FEWEST_DAYS:
            expected = np.where(counts >= FEWEST_DAYS, _regressed(days, leaders, scores), expected)
        moves += np.maximum(expected * sizes, -0.999)
    mute = [symbols[place] for place in np.flatnonzero(is_shocked & ~is_known).tolist()]
    return np.where(is_shocked, given, moves)[: len(alignment.symbols)], mute


def _day_sizes(marks: Records) -> Floats:
    """The one-day VaR. Bars of more than a day have none, and then all take their bar's."""
    of_bar = USUAL_VAR * marks["risk"]["next_sigma"]
    return np.asarray(np.where(marks["day_var"] > 0, marks["day_var"], of_bar), np.float64)


def _regressed(residuals: past.Table, leaders: Records, scores: Floats) -> Floats:
    table = past.normalized(residuals).astype(np.float64)
    among = (1 - _SHRINKAGE) * table[leaders] @ table[leaders].T
    np.fill_diagonal(among, 1.0)
    return np.asarray(table @ (np.linalg.solve(among, scores) @ table[leaders]))
