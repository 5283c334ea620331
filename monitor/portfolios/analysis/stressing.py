"""A portfolio's loss if prices move at once: by shocks, or as they did on a past day."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.portfolios.analysis import grouping, past
from monitor.portfolios.analysis.grouping import Row, plain
from monitor.portfolios.analysis.option_sheet import sheet_of
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.analysis.shocks import expected_moves, matched
from monitor.portfolios.risk.forecaster import as_portfolio_returns
from monitor.portfolios.tracker import PortfolioTracker
from monitor.settings import Scenario

WORST_DAYS = 10
_EPOCH = datetime.date(1970, 1, 1)


def stress(
    tracker: PortfolioTracker,
    shocks: Mapping[str, object] | None = None,
    *,
    correlated: bool = False,
    day: str | datetime.date | None = None,
    scenario: str | None = None,
    saved: Iterable[Scenario] = (),
) -> dict[str, Any]:
    """`shocks` are simple returns by symbol or pattern, and `scenario` is one of the `saved`."""
    if sum(one is not None for one in (shocks, day, scenario)) != 1:
        raise InputError("give one of shocks, a day and a saved scenario")
    if correlated and shocks is None:
        raise InputError("`correlated` goes with shocks, and not with a day or a saved scenario")
    sheet = sheet_of(tracker)
    if scenario is not None:
        return _under(sheet, _days_of(sheet), _named(saved, scenario))
    if shocks is None:
        return _on_day(sheet, _days_of(sheet), _date_of(day))
    answer = _under_shocks(sheet, shocks, is_correlated=correlated)
    for name in answer["unmatched"]:
        hint = ", and no symbol that has had a tick"
        hint = hint if correlated else "; a symbol that it does not hold needs `correlated`"
        raise InputError(f"{name!r:.140} matches no member of {tracker.portfolio.name}{hint}")
    return answer


def symbols_in(saved: Iterable[Scenario]) -> list[str]:
    """Those whose logs they may need, held or not."""
    return sorted({name for one in saved if one.is_correlated for name, _ in one.shocks})


def scenarios(tracker: PortfolioTracker, saved: Iterable[Scenario]) -> dict[str, Any]:
    """The loss in each saved scenario, and on the past days that would be worst now."""
    sheet = sheet_of(tracker)
    days = _days_of(sheet)
    losses = -sheet.gains(np.nan_to_num(days.returns)).sum(axis=1)
    worst = [
        place for place in np.argsort(-losses, kind="stable")[:WORST_DAYS] if losses[place] > 0
    ]
    return {
        "name": tracker.portfolio.name,
        "unit": tracker.portfolio.unit,
        "currency": tracker.portfolio.currency,
        "scenarios": [_summary_under(sheet, days, scenario) for scenario in saved],
        "worst_days": [_summary(_on_day(sheet, days, int(days.dates[one]))) for one in worst],
        "known_days": _known(days),
    }


def _named(saved: Iterable[Scenario], name: str) -> Scenario:
    by_name = {one.name: one for one in saved}
    if name not in by_name:
        hint = f"there are {', '.join(by_name)}" if by_name else "the settings have no [scenarios]"
        raise InputError(f"there is no saved scenario {name!r:.140}; {hint}")
    return by_name[name]


def _under(sheet: Sheet, days: past.Days, scenario: Scenario) -> Row:
    """It is for all portfolios, so a shock that matches nothing here is named and left out."""
    if scenario.day is None:
        answer = _under_shocks(sheet, dict(scenario.shocks), is_correlated=scenario.is_correlated)
    else:
        answer = _on_day(sheet, days, scenario.day)
    return answer | {"scenario": scenario.name}


def _summary_under(sheet: Sheet, days: past.Days, scenario: Scenario) -> Row:
    given = {
        "scenario": scenario.name,
        "shocks": dict(scenario.shocks),
        "correlated": scenario.is_correlated,
        "day": None if scenario.day is None else _iso(scenario.day),
    }
    try:
        return given | _summary(_under(sheet, days, scenario))
    except InputError as error:
        return given | {"loss": None, "error": str(error)}


def _summary(answer: Row) -> Row:
    kept = "day", "loss", "var_multiple", "day_var_multiple", "parts", "missing", "unmatched"
    return {name: answer[name] for name in kept}


def _under_shocks(sheet: Sheet, shocks: Mapping[str, object], *, is_correlated: bool) -> Row:
    given, unmatched = matched(sheet, shocks, is_correlated=is_correlated)
    moves = np.array([given.get(one, np.nan) for one in sheet.positions.alignment.symbols])
    missing = []
    if is_correlated:
        moves, mute = expected_moves(sheet, given)
        missing = sorted({*mute, *_unmoved(sheet, moves)})
    added = {"correlated": is_correlated, "missing": missing, "unmatched": unmatched}
    return _revalued(sheet, moves) | added


def _on_day(sheet: Sheet, days: past.Days, date: int) -> Row:
    known = _known(days)
    if date not in days.dates:
        span = (
            f"{known['count']:,} are known, from {known['from']} to {known['to']}" if known else ""
        )
        raise InputError(
            f"no member of {sheet.positions.portfolio.name} has the day {_iso(date)}; "
            f"{span or 'none has ended a day yet'}"
        )
    moves = days.returns[days.dates.searchsorted(date)]
    added = {"day": _iso(date), "missing": _unmoved(sheet, moves), "known_days": known}
    return _revalued(sheet, moves) | added


def _revalued(sheet: Sheet, moves: Floats) -> Row:
    """`moves` are by member, with NaN for those that stay."""
    positions = sheet.positions
    with np.errstate(all="ignore"):
        losses = 0.0 - sheet.gains(np.nan_to_num(moves))
    if not np.isfinite(losses).all():
        raise InputError("an exchange rate cannot fall to nothing; write a 10% fall as -0.1")
    loss = float(losses.sum())
    # VaR is a log return for a portfolio of weights.
    as_var = loss if positions.is_money else -float(as_portfolio_returns(np.array(-loss), False))
    risk = sheet.tracker.limits_now()
    multiples = [plain(as_var / (one["var"][0, 0] or np.nan)) for one in (risk.bar, risk.day)]
    is_moved = ~np.isnan(moves)
    rows = grouping.rows_of(
        {
            "symbol": [symbol for _, symbol in sheet.keys],
            "shock": np.nan_to_num(moves)[sheet.member_of].tolist(),
            "loss": losses.tolist(),
            "portfolio": [name for name, _ in sheet.keys],
        }
    )
    steps = positions.lines.conversions
    rates = np.unique(steps["member"][(steps["power"] != 0) & (steps["member"] >= 0)])
    return {
        "unit": positions.portfolio.unit,
        "loss": loss,
        "var_multiple": multiples[0],
        "positions": [rows[place] for place in np.flatnonzero(sheet.depends_on(is_moved))],
        "currency": positions.portfolio.currency,
        "day_var_multiple": multiples[1],
        "parts": grouping.by_part(sheet, {"loss": losses}),
        "rates": {
            positions.alignment.symbols[one]: float(moves[one]) for one in rates[is_moved[rates]]
        },
        "scenario": None,
        "correlated": False,
        "day": None,
        "missing": [],
        "unmatched": [],
    }


def _unmoved(sheet: Sheet, moves: Floats) -> list[str]:
    places = np.flatnonzero(np.isnan(moves) & sheet.positions.risk_factors())
    return [sheet.positions.alignment.symbols[place] for place in places.tolist()]


def _days_of(sheet: Sheet) -> past.Days:
    return past.days_of(sheet.positions.alignment.logs, sheet.positions.alignment.slots)


def _known(days: past.Days) -> Row | None:
    if not len(days.dates):
        return None
    return {"from": _iso(days.dates[0]), "to": _iso(days.dates[-1]), "count": len(days.dates)}


def _iso(date: int) -> str:
    return (_EPOCH + datetime.timedelta(int(date))).isoformat()


def _date_of(day: object) -> int:
    try:
        text = str(day.date() if isinstance(day, datetime.datetime) else day)
        return (datetime.date.fromisoformat(text) - _EPOCH).days
    except ValueError:
        raise InputError(f"the day is {day!r:.40}, not a date like 2020-03-16") from None
