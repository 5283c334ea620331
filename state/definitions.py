"""The portfolios as they are now defined, which may no longer be as the settings have them."""

import contextlib
import dataclasses

from monitor.settings import EngineSettings
from state.alerting.forms import NotFound
from state.loading import load_portfolio
from state.store import Store


def load_definitions(store: Store, settings: EngineSettings) -> EngineSettings:
    """As of the last checkpoint. `settings` stands in for what is not stored. Blocks on Redis."""
    portfolios = []
    for status in store.series():
        if status.get("portfolio"):
            with contextlib.suppress(NotFound):  # It has just been removed.
                portfolios.append(load_portfolio(store, status["symbol"]).portfolio)
    return dataclasses.replace(settings, portfolios=tuple(portfolios))
