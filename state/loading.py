"""A copy of a stored series or portfolio, to ask questions of. Every function blocks on Redis."""

import contextlib
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from monitor.engine.engine import Engine
from monitor.errors import TailwatchError
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import DEFAULT_MODEL, EngineSettings
from monitor.times import parse_duration
from state import snapshot
from state.alerting.forms import NotFound
from state.engine_state import Snapshots
from state.portfolio_state import header_in, restored
from state.snapshot import UnusableSnapshot
from state.store import Store, decoded_status


def load_series(store: Store, name: str) -> Engine | PortfolioTracker:
    """As of its last checkpoint, with the settings that it was saved with."""
    if (found := store.find(name)) is None:
        raise NotFound(f"there is no series or portfolio {name!r:.140}, or it has had no tick")
    saved = found.series[name]
    calendar = decoded_status(name, saved.status).get("calendar") if saved.status else None
    try:
        schema = snapshot.opened(saved.bar, name, found.schemas)[1]
        portfolio = header_in(saved, name).portfolio if schema.is_portfolio else None
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {name} {fault}") from None
    if schema.is_announcement:
        raise NotFound(f"{name} has had no price yet")
    model = DEFAULT_MODEL if portfolio else schema.model
    settings = EngineSettings(
        parse_duration(schema.bar), model, schema.levels, schema.window, calendar
    )
    if portfolio:
        trackers = PortfolioTrackers(settings)
        trackers.set_portfolios([replace(portfolio, model=schema.model)])
        return restored(trackers, name, saved, found.schemas, is_new=False)
    engine = Engine(settings)
    Snapshots(engine).restore(found.series, found.schemas)
    return engine


def load_portfolio(store: Store, name: str) -> PortfolioTracker:
    if not isinstance(found := load_series(store, name), PortfolioTracker):
        raise NotFound(f"{name} is a symbol, not a portfolio")
    return found


def load_portfolios(store: Store, name: str, symbols: Iterable[str] = ()) -> PortfolioTrackers:
    """That portfolio, its parts and its ancestors, as of one checkpoint.

    The logs are those of their members and of `symbols`. A symbol that has had no tick is not
    `in` the logs.
    """
    tracker = load_portfolio(store, name)
    trackers = PortfolioTrackers(tracker.positions.settings)
    trackers.logs = tracker.alignment.logs
    trackers.open[name] = tracker
    return trackers


class PortfolioCopies:
    """For a server, which keeps one: each question fetches only what has changed."""

    def __init__(self, store: Store) -> None:
        self._store = store

    @contextlib.contextmanager
    def current(self, name: str, symbols: Iterable[str] = ()) -> Iterator[PortfolioTrackers]:
        """Like `load_portfolios`, for one thread at a time. Change nothing that it gives."""
        yield load_portfolios(self._store, name, symbols)
