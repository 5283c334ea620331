"""The risk of a symbol or a book over a horizon, as plain data."""

from typing import Any

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.horizons.forecast import look_ahead
from monitor.horizons.horizon import Horizon
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.book import Book
from monitor.portfolios.risk import past_moves
from monitor.portfolios.series import BookSeries
from monitor.settings import DEFAULT_MODEL, label_of
from monitor.times import format_time


def risk_ahead(
    holder: Engine | Book, symbol: str, horizon: Horizon, paths: int | None = None, seed: int = 0
) -> dict[str, Any]:
    if isinstance(holder, Book) and holder.portfolio.options:
        raise InputError(
            f"{symbol} has options, whose risk is forecast for one bar only; ask for a horizon of "
            "other series, or run it on longer bars"
        )
    engine = _series_of(holder) if isinstance(holder, Book) else holder
    unit, scale = (
        (holder.portfolio.unit, holder.scale) if isinstance(holder, Book) else ("return", 1)
    )
    ahead = look_ahead(engine, symbol, horizon, paths, seed)
    return {
        "symbol": symbol,
        "horizon": str(horizon),
        "unit": unit,
        "from": format_time(ahead.begin),
        "to": format_time(int(ahead.ends[-1])),
        "bars": len(ahead.ends),
        "paths": ahead.paths,
    } | {
        f"{name}_{label_of(level)}": scale * float(getattr(ahead, name)[place])
        for place, level in enumerate(engine.settings.levels)
        for name in ("var", "es")
    }


def _series_of(book: Book) -> BookSeries:
    """A joint model gives one bar only, so the default model is learned for the book's return."""
    if book.series.settings.model not in JOINT_MODELS:
        return book.series
    series = BookSeries(book.portfolio.name, book.series.settings, DEFAULT_MODEL)
    series.take_clock_of(book.series)
    series.relearn(past_moves(book.risk.history, book.holdings, book.prices))
    return series
