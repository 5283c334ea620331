"""A portfolio's positions, each with its part of the risk."""

from typing import Any

import numpy as np

from monitor.limits.standing import Standing, uses_of
from monitor.portfolios.analysis import grouping
from monitor.portfolios.analysis.allocation import allocated, figures_of
from monitor.portfolios.analysis.grouping import plain, plain_list
from monitor.portfolios.analysis.option_sheet import sheet_of
from monitor.portfolios.analysis.sheet import Sheet
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.unknown_holidays import expiry_warning
from monitor.times import format_time


def breakdown(tracker: PortfolioTracker) -> dict[str, Any]:
    """By position, part, currency and tag. Each of those adds up to the portfolio's figures."""
    return breakdown_of(sheet_of(tracker), tracker.limits_now())


def breakdown_of(sheet: Sheet, risk: Standing) -> dict[str, Any]:
    tracker = sheet.tracker
    portfolio = tracker.portfolio
    settings = tracker.series.settings
    totals = {name: plain(one) for name, one in figures_of(risk, settings.levels).items()}
    of_day = [name for name in totals if name.startswith("day_")]
    columns = sheet.columns()
    parts = allocated(sheet, risk)
    added = {"value": columns.pop("value"), "day_pnl": sheet.day_gains()}
    added |= {name: parts.pop(name) for name in of_day}
    summed = {"exposure": columns["exposure"]} | parts | added
    warning = expiry_warning(settings, portfolio)
    return {
        "name": portfolio.name,
        "unit": portfolio.unit,
        "model": settings.model,
        "time": format_time(tracker.last_end) if tracker.ledger.bars else None,
        "net": float(columns["exposure"].sum()),
        "gross": float(np.abs(columns["exposure"]).sum()),
        **{name: totals[name] for name in parts},
        "limits": uses_of(risk)[0] if portfolio.limits else [],
        "positions": _positions(sheet, columns | parts, added),
        **({"warning": warning} if warning else {}),
        "currency": portfolio.currency,
        "value": float(added["value"].sum()),
        **{name: totals[name] for name in of_day},
        "parts": grouping.by_part(sheet, summed),
        "currencies": grouping.grouped(sheet.currencies(), summed) if portfolio.currency else [],
        "tags": grouping.by_tag(sheet, summed),
    }


def _positions(sheet: Sheet, first: dict[str, Any], last: dict[str, Any]) -> list[grouping.Row]:
    keys = sheet.keys
    is_carried = sheet.marks["end"] < sheet.tracker.last_end
    is_stale = (is_carried & sheet.positions.exposed_members())[sheet.member_of]
    is_cautious = sheet.depends_on(~sheet.marks["risk"]["has_history"]) & (sheet.exposures != 0)
    columns: dict[str, Any] = (
        {"symbol": [symbol for _, symbol in keys]}
        | {name: plain_list(column) for name, column in first.items()}
        | {"stale": is_stale.tolist()}
        | {"portfolio": [name for name, _ in keys], "currency": sheet.currencies()}
        | {name: plain_list(column) for name, column in last.items()}
        | {"cautious": is_cautious.tolist()}
    )
    rows = grouping.rows_of(columns)
    for place, note in sheet.notes().items():
        rows[place] |= note
    return rows
