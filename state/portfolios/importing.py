"""What lies elsewhere for the partition that holds the portfolios. Every function blocks on Redis.

That is what a warm start has left. With format 1, it is also the bars topic's other partitions.
"""

from collections.abc import Iterable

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


def strays(store: Store, partitions: Iterable[int], names: Iterable[str]) -> dict[int, Checkpoint]:
    """Those of these portfolios that each of these partitions still has."""
    found = {number: store.saved(number, list(names)) for number in partitions}
    return {number: saved for number, saved in found.items() if saved.series}


def delete_strays(store: Store, partition: int, names: Iterable[str]) -> None:
    """Once they are saved in their new place."""
    lease = store.claim(partition)
    lease.save(Checkpoint(lease.offset, lease.rejected, {}, removed=list(names)))
