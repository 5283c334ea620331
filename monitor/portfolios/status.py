"""Where a portfolio stands now, in the columns of a series' status."""

import math
from typing import Any

import numpy as np

from monitor.engine.columns import FIRST_TRAILING, Columns, inserted
from monitor.limits.standing import uses_of
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.bars.series import ONLY_SERIES
from monitor.portfolios.holdings import conditions
from monitor.portfolios.tracker import PortfolioTracker
from monitor.times import DAY, NEVER, NO_TIME

_MOST_NAMED = 20


def status_of(tracker: PortfolioTracker) -> Columns:
    """One row, or none before its first bar or fill."""
    portfolio = tracker.portfolio
    series = tracker.series
    if not (tracker.ledger.bars or tracker.ledger.has_open_fills):
        return series.status([portfolio.name])
    columns = series.status_of_slots(ONLY_SERIES)
    if not tracker.ledger.bars:
        columns["time"][0] = tracker.ledger.changed_at
    is_money = tracker.positions.is_money
    is_open = tracker.alignment.next_end() < NEVER or tracker.ledger.has_open_fills
    latest = to_latest(tracker)
    valued = tracker.positions.valued(latest)
    # A fill that opens a position gains nothing against a price that may be out of date.
    unsure = (valued.booked - valued.realized)[np.isnan(latest.returns[0])].sum()
    gain = float(
        valued.gains[0] - unsure if is_money else tracker.forecaster.as_returns(valued.gains)[0]
    )
    stale = stale_members(tracker)
    figures: dict[str, Any] = {
        "price": float(valued.values[1] if is_money else tracker.ledger.value * math.exp(gain)),
        "move": gain if is_open else math.nan,
        "stale": bool(stale),
        "model": {"name": series.settings.model} | tracker.forecaster.describe(),
    }
    columns |= {name: np.array([figure], object) for name, figure in figures.items()}
    if series.settings.bar <= DAY:
        columns["day_return"] = np.array([tracker.day_gain_with(gain)])
    own = {
        "members": len(tracker.ledger.held),
        "gross": float(valued.gross[1]),
        "stale_members": stale[:_MOST_NAMED],
        "unpriced": len(conditions.lacking(tracker.positions)["unpriced"]),
        "limits": limits_of(tracker),
        "currency": portfolio.currency,
        "parts": list(portfolio.parts),
    }
    added = {"unit": np.array([portfolio.unit], object), "portfolio": np.array([own], object)}
    return inserted(columns, added, before=FIRST_TRAILING)


def to_latest(tracker: PortfolioTracker) -> Aligned:
    """As one bar: from the portfolio's last, to its members' latest ticks, in the same shares."""
    alignment = tracker.alignment
    now = alignment.now()
    marks = np.concatenate([now.marks.view(f"V{now.marks.itemsize}")] * 2).view(now.marks.dtype)
    before, after = marks
    latest = alignment.latest()
    has_news = latest["end"] > before["end"]
    has_news |= (latest["end"] == before["end"]) & (latest["level"] != before["level"])
    after["price"][has_news] = (latest["price"] * latest["shares"] / before["shares"])[has_news]
    returns = np.expm1(np.minimum(latest["level"] - before["level"], 20))
    returns = np.where(before["end"] == NO_TIME, after["price"] / before["price"] - 1, returns)
    return now._replace(marks=marks, returns=np.where(has_news, returns, math.nan)[None])


def stale_members(tracker: PortfolioTracker) -> list[str]:
    """Those that are held, and were carried into the last bar."""
    alignment = tracker.alignment
    is_carried = alignment.members["taken"]["end"] < tracker.last_end
    places = np.flatnonzero(is_carried & tracker.positions.exposed_members())
    return [alignment.symbols[place] for place in places.tolist()]


def limits_of(tracker: PortfolioTracker) -> list[dict[str, Any]]:
    return uses_of(tracker.limits_now())[0] if tracker.portfolio.limits else []
