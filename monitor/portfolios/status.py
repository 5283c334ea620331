"""Where a portfolio stands now, in the columns of a series' status."""

import math
from typing import Any

import numpy as np

from monitor.engine.columns import FIRST_TRAILING, Columns, forecast_columns
from monitor.limits.standing import uses_of
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.valuation import as_portfolio_returns
from monitor.settings import label_of

_MOST_NAMED = 20


def status_of(tracker: PortfolioTracker) -> Columns:
    """One row, or none before its first bar."""
    portfolio = tracker.portfolio
    levels = tracker.series.settings.levels
    columns = tracker.series.status([portfolio.name])
    if not len(columns["symbol"]):
        return columns
    members = tracker.alignment.members
    latest = tracker.alignment.latest()
    gain = tracker.gains(
        np.expm1(np.minimum(latest["level"] - members["taken"]["level"], 20))
    ).sum()
    is_money = portfolio.unit == "money"
    is_open = latest["end"].max() > tracker.alignment.closed_to
    open_return = float(gain if is_money else as_portfolio_returns(gain, is_money))
    stale = stale_members(tracker)
    exposures = tracker.positions()["exposure"]
    figures: dict[str, Any] = {
        "price": float(exposures.sum()) if is_money else tracker.ledger.value,
        "move": open_return if is_open else math.nan,
        "stale": bool(stale),
        "unit": portfolio.unit,
        "portfolio": {
            "members": len(exposures),
            "gross": float(np.abs(exposures).sum()),
            "stale_members": stale[:_MOST_NAMED],
            "unpriced": int(tracker.is_unpriced(tracker.prices, members["taken"]["end"]).sum()),
            "limits": limits_of(tracker),
        },
    }
    names = list(columns)
    trailing = {name: columns.pop(name) for name in names[names.index(FIRST_TRAILING) :]}
    trailing["day_return"] += open_return if is_open else 0.0
    for name in (f"day_{figure}_{label_of(levels[0])}" for figure in ("var", "es")):
        trailing[name] *= tracker.scale
    columns |= {name: np.array([figure], object) for name, figure in figures.items()}
    return columns | forecast_columns(np.array([tracker.standing()]), levels) | trailing


def stale_members(tracker: PortfolioTracker) -> list[str]:
    """Those that are held, and were carried into the last bar."""
    is_carried = tracker.alignment.members["taken"]["end"] < tracker.alignment.closed_to
    places = np.flatnonzero(is_carried & tracker.is_held)
    return [tracker.portfolio.members[place] for place in places.tolist()]


def limits_of(tracker: PortfolioTracker) -> list[dict[str, Any]]:
    return uses_of(tracker.limits_now())[0] if tracker.portfolio.limits else []
