"""Where a book stands now, in the columns of a series' status."""

import math
from typing import Any

import numpy as np

from monitor.engine.columns import Columns, forecast_columns
from monitor.portfolios.book import Book
from monitor.portfolios.valuation import as_moves

_MOST_NAMED = 20


def status_of(book: Book) -> Columns:
    """One row, or none before its first bar."""
    portfolio, levels = book.portfolio, book.series.settings.levels
    columns = book.series.status([portfolio.name])
    if not len(columns["symbol"]):
        return columns
    members, latest = book.alignment.members, book.alignment.latest()
    gain = book.gains(np.expm1(np.minimum(latest["level"] - members["taken"]["level"], 20))).sum()
    is_money, is_open = portfolio.unit == "money", latest["end"].max() > book.alignment.closed_to
    move = float(gain if is_money else as_moves(gain, is_money))
    stale, exposures = stale_members(book), book.positions()["exposure"]
    figures: dict[str, Any] = {
        "price": float(exposures.sum()) if is_money else book.ledger.value,
        "move": move if is_open else math.nan,
        "stale": bool(stale),
        "unit": portfolio.unit,
        "portfolio": {
            "members": len(exposures),
            "gross": float(np.abs(exposures).sum()),
            "stale_members": stale[:_MOST_NAMED],
            "unpriced": int(book.is_unpriced(book.prices, members["taken"]["end"]).sum()),
            "limits": limits_of(book),
        },
    }
    columns |= {name: np.array([figure], object) for name, figure in figures.items()}
    return columns | forecast_columns(np.array([book.standing()]), levels)


def stale_members(book: Book) -> list[str]:
    """Those that are held, and were carried into the last bar."""
    is_carried = book.alignment.members["taken"]["end"] < book.alignment.closed_to
    places = np.flatnonzero(is_carried & book.is_held)
    return [book.portfolio.members[place] for place in places.tolist()]


def limits_of(book: Book) -> list[dict[str, Any]]:
    forecast, levels = book.standing(), book.series.settings.levels
    places = ((limit, limit.place_among(levels)) for limit in book.portfolio.limits)
    return [
        {
            "figure": limit.figure,
            "level": levels[place],
            "limit": limit.amount,
            "warning": limit.warning,
            "used": float(forecast[limit.figure][place] / limit.amount),
            "state": book.ledger.watch.state_of(limit, levels[place]),
        }
        for limit, place in places
    ]
