"""Members' open bars as they will close, for a portfolio that waits no longer for them.

Live, a timer closes a quiet symbol's bar. A file or a program closes it only with the symbol's next
tick, so without this a portfolio's forecast would depend on where a batch ends.
"""

from collections.abc import Iterable

import numpy as np

from monitor.engine.engine import Engine
from monitor.engine.news import News
from monitor.portfolios.inputs import Timeout
from monitor.portfolios.trackers import PortfolioTrackers


def previews(
    engine: Engine, trackers: PortfolioTrackers, timeouts: Iterable[Timeout]
) -> list[News]:
    """The symbols themselves do not change."""
    logs = trackers.logs
    latest = logs.instruments["latest"]
    is_awaited = np.zeros(len(latest), np.bool_)
    for timeout in timeouts:
        slots = trackers.open[timeout.portfolio].alignment.slots
        is_awaited[slots] |= latest["is_open"][slots] & (latest["end"][slots] <= timeout.bars_to)
    awaited = (logs.symbols[slot] for slot in np.flatnonzero(is_awaited).tolist())
    if not (symbols := list(filter(engine.__contains__, awaited))):
        return []
    copy = Engine(engine.settings)
    copy.tells_news = True
    copy.make_room(len(symbols))
    for symbol in symbols:
        copy.restore(symbol, engine.state_of(symbol))
    news = copy.advance(copy.closing(np.flatnonzero(copy.bars["is_open"]))).news
    return [news] if news else []
