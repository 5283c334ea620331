"""The partition that holds all the portfolios, and what the others have told it.

On Kafka it is the last one. Every function blocks on Redis.
"""

from state.connection import explained
from state.keys import symbols_key
from state.lease import Checkpoint
from state.store import Store

_RELEASE = """
for at = 2, #ARGV do
  if redis.call('HGET', KEYS[1], ARGV[at]) == ARGV[1] then redis.call('HDEL', KEYS[1], ARGV[at]) end
end
"""

_NOTE_TOLD = "if redis.call('HLEN', KEYS[1]) > 0 then redis.call('HSET', KEYS[1], 'told', 1) end"


def has_told(store: Store, partition: int) -> bool:
    """Whether the portfolios have been sent the past of all the symbols in its checkpoint."""
    with explained(store.client):
        return bool(store.client.hget(store.keys(partition).progress, "told"))


def note_told(store: Store, partition: int) -> None:
    with explained(store.client):
        store.client.eval(_NOTE_TOLD, 1, store.keys(partition).progress)


def move_in(store: Store, former: int, home: int) -> list[str]:
    """Move the portfolios that format 1 kept in another partition. Call it before `home` loads."""
    with explained(store.client):
        if not store.client.hlen(store.keys(former).bars):
            return []
    old = store.claim(former)
    saved = old.load()
    names = list(saved.series)
    there = store.saved(home, names).series
    lacking = {name: series for name, series in saved.series.items() if name not in there}
    new = store.claim(home)
    new.save(Checkpoint(new.offset, new.rejected, lacking, schemas=saved.schemas))
    with explained(store.client):
        store.client.hset(symbols_key(store.namespace), mapping=dict.fromkeys(names, home))
    old.save(Checkpoint(old.offset, old.rejected, {}, removed=names))
    return names


def release(store: Store, partition: int, names: set[str]) -> None:
    """Let a symbol have these names again."""
    with explained(store.client):
        store.client.eval(_RELEASE, 1, symbols_key(store.namespace), str(partition), *names)
