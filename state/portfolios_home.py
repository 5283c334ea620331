"""The partition that holds all the portfolios, and what the others have told it.

On Kafka it is the last one. Every function blocks on Redis.
"""

from state.connection import explained
from state.keys import symbols_key
from state.store import Store

_RELEASE = """
for at = 2, #ARGV do
  if redis.call('HGET', KEYS[1], ARGV[at]) == ARGV[1] then redis.call('HDEL', KEYS[1], ARGV[at]) end
end
"""

_NOTE_TOLD = "if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], 'told', 1) end"


def has_told(store: Store, partition: int) -> bool:
    """Whether the portfolios have been sent the past of all the symbols in its checkpoint."""
    with explained(store.client):
        return bool(store.client.hget(store.keys(partition).progress, "told"))


def note_told(store: Store, partition: int) -> None:
    with explained(store.client):
        store.client.eval(_NOTE_TOLD, 1, store.keys(partition).progress)


def names_on(store: Store, partition: int) -> set[str]:
    """Those that it has claimed."""
    with explained(store.client):
        homes = store.client.hscan_iter(symbols_key(store.namespace), count=1000)
        return {name.decode() for name, home in homes if int(home) == partition}


def release(store: Store, partition: int, names: set[str]) -> None:
    """Let a symbol have these names again."""
    with explained(store.client):
        store.client.eval(_RELEASE, 1, symbols_key(store.namespace), str(partition), *names)
