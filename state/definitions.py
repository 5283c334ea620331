"""The portfolios as they are now defined, which may no longer be as the settings have them."""

import dataclasses

from monitor.settings import EngineSettings
from state.portfolio_state import header_in
from state.store import Store


def load_definitions(store: Store, settings: EngineSettings) -> EngineSettings:
    """As of the last checkpoint. `settings` stands in for what is not stored. Blocks on Redis."""
    names = [status["symbol"] for status in store.series() if status.get("portfolio")]
    saved = ((name, store.find(name)) for name in names)
    portfolios = (header_in(one.series[name], name).portfolio for name, one in saved if one)
    return dataclasses.replace(settings, portfolios=tuple(portfolios))
