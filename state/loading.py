"""A copy of a stored series or portfolio, to ask questions of. Every function blocks on Redis."""

import contextlib
import threading
from collections.abc import Iterable, Iterator

from monitor.engine.engine import Engine
from monitor.errors import TailwatchError
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import EngineSettings
from monitor.times import parse_duration
from state import snapshot
from state.alerting.forms import NotFound
from state.engine_state import Snapshots
from state.portfolios.copy import PartitionCopy
from state.snapshot import UnusableSnapshot
from state.store import Store, decoded_status


def load_series(store: Store, name: str) -> Engine | PortfolioTracker:
    """As of its last checkpoint, with the settings that it was saved with."""
    if (found := store.find(name)) is None:
        raise _missing(name)
    saved = found.series[name]
    calendar = decoded_status(name, saved.status).get("calendar") if saved.status else None
    try:
        schema = snapshot.opened(saved.bar, name, found.schemas)[1]
    except UnusableSnapshot as fault:
        raise TailwatchError(f"the stored state of {name} {fault}") from None
    if schema.is_announcement:
        raise NotFound(f"{name} has had no price yet")
    if schema.is_portfolio:
        return load_portfolio(store, name)
    bar = parse_duration(schema.bar)
    engine = Engine(EngineSettings(bar, schema.model, schema.levels, schema.window, calendar))
    Snapshots(engine).restore(found.series, found.schemas)
    return engine


def load_portfolio(store: Store, name: str) -> PortfolioTracker:
    return load_portfolios(store, name).open[name]


def load_portfolios(store: Store, name: str, symbols: Iterable[str] = ()) -> PortfolioTrackers:
    """That portfolio, its parts and its ancestors, as of one checkpoint.

    The logs are those of their members, of the exchange rates and of `symbols`. A symbol that has
    had no tick is not `in` the logs. The blotters are empty.
    """
    with PortfolioCopies(store).current(name, symbols) as trackers:
        return trackers


class PortfolioCopies:
    """For a server, which keeps one: each question fetches only what has changed."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()  # The logs' first cells are scratch space.
        self._copies: dict[int | str, PartitionCopy] = {}

    @contextlib.contextmanager
    def current(self, name: str, symbols: Iterable[str] = ()) -> Iterator[PortfolioTrackers]:
        """Like `load_portfolios`, for one thread at a time. Change nothing that it gives."""
        with self._lock:
            yield self._current(name, list(symbols))

    def _current(self, name: str, symbols: list[str]) -> PortfolioTrackers:
        for place in self._store.places_for(name):
            if place not in self._copies:
                self._copies[place] = PartitionCopy(self._store, place)
            if trackers := self._copies[place].current(name, symbols):
                return trackers
        raise _missing(name)


def _missing(name: str) -> NotFound:
    return NotFound(f"there is no series or portfolio {name!r:.140}, or it has had no tick")
