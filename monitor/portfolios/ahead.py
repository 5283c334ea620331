"""A book's risk over a horizon."""

from typing import Any

from monitor.horizons.forecast import described, look_ahead
from monitor.horizons.horizon import Horizon
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.book import Book
from monitor.portfolios.risk import past_moves
from monitor.portfolios.series import BookSeries
from monitor.settings import DEFAULT_MODEL


def book_ahead(book: Book, horizon: Horizon, paths: int | None, seed: int) -> dict[str, Any]:
    """A joint model gives one bar only, so the default model is learned for the book's return."""
    series, name = book.series, book.portfolio.name
    if series.settings.model in JOINT_MODELS:
        series = BookSeries(name, book.series.settings, DEFAULT_MODEL)
        series.take_clock_of(book.series)
        series.relearn(past_moves(book.risk.history, book.holdings, book.prices))
    ahead = look_ahead(series, name, horizon, paths, seed)
    return described(ahead, series.settings.levels, book.scale)
