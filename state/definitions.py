"""The portfolios as they are now defined, which may no longer be as the settings have them."""

import dataclasses

from monitor.settings import EngineSettings
from state.keys import SEEDS
from state.portfolios.definitions import KEY, Definitions, definitions_in
from state.store import Store


def stored_definitions(store: Store) -> Definitions | None:
    """As of the last checkpoint, or else as imported. Blocks on Redis."""
    setup = store.setup()
    places: list[int | str] = [*(setup.holders if setup else ()), SEEDS]
    return next(filter(None, (definitions_in(store.pieces(one, [KEY])) for one in places)), None)


def load_definitions(store: Store, settings: EngineSettings) -> EngineSettings:
    """`settings` stands in until something is stored. Blocks on Redis."""
    if (stored := stored_definitions(store)) is None:
        return settings
    shared = stored.settings()
    kept = {
        name: getattr(shared, name) for name in ("levels", "portfolios", "instruments", "rates")
    }
    return dataclasses.replace(settings, bar=shared.bar, **kept)
