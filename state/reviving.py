"""A copy of a stored series or book, to ask questions of. Every function blocks on Redis."""

from msgspec.structs import replace

from monitor.engine.engine import Engine
from monitor.errors import TailwatchError
from monitor.portfolios.book import Book
from monitor.portfolios.options.book import book_of
from monitor.settings import DEFAULT_MODEL, EngineSettings
from monitor.times import parse_duration
from state import snapshot
from state.alerting.forms import NotFound
from state.book_state import BookSnapshots, facts_in
from state.engine_state import Snapshots
from state.snapshot import UnusableSnapshot
from state.store import Store, decoded_status


def revive(store: Store, name: str) -> Engine | Book:
    """As of its last checkpoint, with the settings that it was saved with."""
    if (found := store.find(name)) is None:
        raise NotFound(f"there is no series or portfolio {name!r:.140}, or it has had no tick")
    saved = found.series[name]
    calendar = decoded_status(name, saved.status).get("calendar") if saved.status else None
    try:
        shape = snapshot.opened(saved.bar, name, found.shapes)[1]
        portfolio = facts_in(saved, name).portfolio if shape.is_book else None
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {name} {fault}") from None
    model = DEFAULT_MODEL if portfolio else shape.model
    settings = EngineSettings(
        parse_duration(shape.bar), model, shape.levels, shape.window, calendar
    )
    if portfolio:
        book = book_of(replace(portfolio, model=shape.model), settings)
        BookSnapshots(book).restore(saved, found.shapes, is_new=False)
        return book
    engine = Engine(settings)
    Snapshots(engine).restore(found.series, found.shapes)
    return engine


def revive_book(store: Store, name: str) -> Book:
    if not isinstance(found := revive(store, name), Book):
        raise NotFound(f"{name} is a symbol, not a portfolio")
    return found
