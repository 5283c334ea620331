"""A namespace in Redis. Every method blocks on the server."""

from collections.abc import Iterator
from typing import Any

import msgspec
import redis

from state.connection import explained
from state.keys import PartitionKeys, partition_keys, setup_key
from state.lease import Lease
from state.setup import Setup


class Store:
    def __init__(self, client: redis.Redis, namespace: str) -> None:
        self.client, self.namespace = client, namespace

    def register(self, setup: Setup) -> None:
        """Record the setup of a new namespace, or refuse one that does not fit the stored state."""
        with explained(self.client):
            self.client.set(setup_key(self.namespace), msgspec.json.encode(setup), nx=True)
        (self.setup() or setup).require_same(setup, self.namespace)

    def setup(self) -> Setup | None:
        with explained(self.client):
            stored: Any = self.client.get(setup_key(self.namespace))
        return None if stored is None else Setup.decode(stored, self.namespace)

    def claim(self, partition: int) -> Lease:
        return Lease(self.client, partition_keys(self.namespace, partition))

    def partitions(self) -> Iterator[PartitionKeys]:
        setup = self.setup()
        return (partition_keys(self.namespace, n) for n in range(setup.partitions if setup else 0))

    def series(self) -> list[dict[str, Any]]:
        """Every series' status as of its last checkpoint, by symbol."""
        rows: dict[bytes, bytes] = {}
        with explained(self.client):
            for keys in self.partitions():
                rows.update(self.client.hscan_iter(keys.status, count=1000))
        return [msgspec.json.decode(rows[symbol]) for symbol in sorted(rows)]

    def one_series(self, symbol: str) -> dict[str, Any] | None:
        with explained(self.client):
            found: Any = (self.client.hget(keys.status, symbol) for keys in self.partitions())
            return next((msgspec.json.decode(row) for row in found if row), None)

    def rejected(self) -> int:
        with explained(self.client):
            counts: Any = [
                self.client.hget(keys.progress, "rejected") for keys in self.partitions()
            ]
        return sum(int(count or 0) for count in counts)
