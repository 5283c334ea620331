"""What a warm start has left for the partition that holds the portfolios. It blocks on Redis."""

from msgspec.structs import replace

from monitor.settings import EngineSettings
from state.keys import SEEDS
from state.lease import Checkpoint
from state.portfolios import logs
from state.portfolios.definitions import KEY, definitions_in
from state.store import Store


def imported_portfolios(store: Store, own: Checkpoint, settings: EngineSettings) -> Checkpoint:
    """The portfolios that `own` lacks, with the logs and the definitions."""
    definitions = store.pieces(SEEDS, [KEY])
    names = set(settings.portfolios_by_name)
    for stored in filter(None, map(definitions_in, (definitions, own.pieces))):
        standing = stored.standing(settings.portfolios_by_name)
        names = {name for name in names | standing.keys() if standing.get(name, True)}
    found = store.saved(SEEDS, sorted(names - own.series.keys()))
    if found.series or (names and not logs.symbols_in(own.pieces)):
        return replace(found, schemas=store.schemas(SEEDS), pieces=store.pieces(SEEDS))
    return replace(found, pieces=definitions)


def has_imported_definitions(store: Store) -> bool:
    """Whether it has brought portfolios that were made at run time."""
    stored = definitions_in(store.pieces(SEEDS, [KEY]))
    return bool(stored and any(stored.standing({}).values()))
