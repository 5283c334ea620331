"""A namespace in Redis. Every method blocks on the server."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import msgspec
from msgspec.structs import replace

from monitor.errors import TailwatchError
from state import snapshot
from state.connection import Redis, explained
from state.connection.eviction import eviction_fault
from state.keys import SEEDS, PartitionKeys, partition_keys, setup_key, symbols_key
from state.lease import Checkpoint, Lease, pieces_of, series_of
from state.setup import Setup

NO_ROOM = -1

_PLACE = f"""
local homes = {{}}
for at = 3, #ARGV do
  if redis.call('HLEN', KEYS[1]) < tonumber(ARGV[2]) then
    redis.call('HSETNX', KEYS[1], ARGV[at], ARGV[1])
  end
  homes[at - 2] = tonumber(redis.call('HGET', KEYS[1], ARGV[at]) or {NO_ROOM})
end
return homes
"""

# One script, so that a patch is never read beside a later whole.
_READ_SERIES = """
local parts = {}
for part, key in ipairs(KEYS) do
  parts[part] = {}
  for at, symbol in ipairs(ARGV) do parts[part][at] = redis.call('HGET', key, symbol) end
end
return parts
"""


class Store:
    def __init__(self, client: Redis, namespace: str) -> None:
        self.client = client
        self.namespace = namespace

    def register(self, setup: Setup) -> None:
        """Record the setup of a new namespace. Refuse one that does not fit, or an unsafe Redis."""
        if fault := eviction_fault(self.client):
            raise TailwatchError(fault)
        if stored := self.setup():
            found = stored
            if stored.exchange != setup.exchange and not self.count_series():
                stored = replace(stored, exchange=setup.exchange)  # It has had no price.
            stored.require_same(setup, self.namespace)
            with_portfolios = stored if stored.portfolio_partitions else setup
            setup = replace(
                stored if stored.command else setup,
                version=snapshot.FORMAT_VERSION,
                portfolio_partitions=with_portfolios.portfolio_partitions,
                bars_topic_id=with_portfolios.bars_topic_id,
            )
            if setup == found:
                return
        with explained(self.client):
            encoded = msgspec.json.encode(setup)
            is_written = self.client.set(setup_key(self.namespace), encoded, nx=not stored)
        if not is_written:  # Another process came first.
            self.register(setup)

    def setup(self) -> Setup | None:
        with explained(self.client):
            stored: Any = self.client.get(setup_key(self.namespace))
        return None if stored is None else Setup.decode(stored, self.namespace)

    def keys(self, partition: int | str) -> PartitionKeys:
        return partition_keys(self.namespace, partition)

    def claim(self, partition: int | str) -> Lease:
        return Lease(self.client, self.keys(partition))

    def partitions(self) -> list[PartitionKeys]:
        setup = self.setup()
        return [self.keys(number) for number in (setup.numbers if setup else ())]

    def place(self, symbols: Sequence[str], partition: int, most: int) -> list[int]:
        """Give symbols that have no partition this one; return each one's, or `NO_ROOM`."""
        arguments = symbols_key(self.namespace), str(partition), str(most), *symbols
        with explained(self.client):
            homes: Any = self.client.eval(_PLACE, 1, *arguments)
        return list(homes)

    def unplace(self, symbol: str) -> None:
        with explained(self.client):
            self.client.hdel(symbols_key(self.namespace), symbol)

    def count_series(self) -> int:
        with explained(self.client):
            count: Any = self.client.hlen(symbols_key(self.namespace))
        return int(count)

    def saved(self, partition: int | str, symbols: Sequence[str]) -> Checkpoint:
        """Those of these series that it has."""
        keys = self.keys(partition)
        with explained(self.client):
            parts: Any = self.client.eval(
                _READ_SERIES, len(keys.of_series), *keys.of_series, *symbols
            )
            names = [symbol.encode() for symbol in symbols]
            found = series_of(
                *(
                    {n: v for n, v in zip(names, part, strict=True) if v is not None}
                    for part in parts
                )
            )
        return Checkpoint(None, 0, found, schemas=self.schemas(partition) if found else {})

    def places_for(self, symbol: str) -> list[int | str]:
        """Its partition if it has one, and then the place of imported series."""
        with explained(self.client):
            home: Any = self.client.hget(symbols_key(self.namespace), symbol)
        return [SEEDS] if home is None else [int(home), SEEDS]

    def find(self, symbol: str) -> Checkpoint | None:
        """One series, from its partition or else from those imported."""
        found = (self.saved(place, [symbol]) for place in self.places_for(symbol))
        return next((one for one in found if one.series), None)

    def pieces(self, partition: int | str, keys: Sequence[str] | None = None) -> dict[str, bytes]:
        """Those of these that it has, or else all. All of them may span several checkpoints."""
        name = self.keys(partition).pieces
        with explained(self.client):
            if keys is None:
                return pieces_of(self.client.hscan_iter(name, count=2000))
            found: Any = self.client.hmget(name, list(keys))
        return {key: piece for key, piece in zip(keys, found, strict=True) if piece}

    def schemas(self, partition: int | str) -> dict[bytes, bytes]:
        with explained(self.client):
            found: Any = self.client.hgetall(self.keys(partition).schemas)
        return dict(found)

    def offset(self, partition: int) -> int | None:
        """Of its latest checkpoint."""
        with explained(self.client):
            stored: Any = self.client.hget(self.keys(partition).progress, "offset")
        return None if stored is None else int(stored)

    def series(self, choose: Callable[[list[str]], Iterable[str]] = iter) -> list[dict[str, Any]]:
        """Statuses as of the last checkpoint. `choose` picks among all the symbols, in order."""
        rows: dict[bytes, bytes] = {}
        with explained(self.client):
            for keys in (self.keys(SEEDS), *self.partitions()):
                rows.update(self.client.hscan_iter(keys.status, count=1000))
        symbols = choose([symbol.decode() for symbol in sorted(rows)])
        return [decoded_status(symbol, rows[symbol.encode()]) for symbol in symbols]

    def one_series(self, symbol: str) -> dict[str, Any] | None:
        with explained(self.client):
            places = *self.partitions(), self.keys(SEEDS)
            found: Any = (self.client.hget(keys.status, symbol) for keys in places)
            return next((decoded_status(symbol, row) for row in found if row), None)

    def rejected(self) -> int:
        with explained(self.client):
            counts: Any = [self.client.hget(k.progress, "rejected") for k in self.partitions()]
        return sum(int(count or 0) for count in counts)


def decoded_status(symbol: str, stored: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(stored, type=dict[str, Any])
    except ValueError:
        message = f"the stored status of {symbol} is corrupt; its next tick writes it anew"
        raise TailwatchError(message) from None
