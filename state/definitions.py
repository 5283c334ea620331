"""The portfolios as they are now defined, which may no longer be as the settings have them."""

import dataclasses

from monitor.settings import EngineSettings
from state.keys import SEEDS
from state.portfolios.definitions import KEY, definitions_in
from state.store import Store

_TAKEN = "bar", "levels", "portfolios", "instruments", "rates"


def load_definitions(store: Store, settings: EngineSettings) -> EngineSettings:
    """As of the last checkpoint. Until there is one, `settings` stands in. Blocks on Redis."""
    setup = store.setup()
    for partition in setup.holders[:1] if setup else ():
        if stored := definitions_in(store.pieces(partition, [KEY])):
            shared = stored.settings()
            return dataclasses.replace(settings, **{n: getattr(shared, n) for n in _TAKEN})
    imported = definitions_in(store.pieces(SEEDS, [KEY]))
    return imported.applied_to(settings) if imported else settings
