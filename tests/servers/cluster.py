"""A Redis Cluster of primaries, with no replicas."""

from contextlib import ExitStack

from tests.servers.ports import HOST, free_port
from tests.servers.valkey import Valkey
from tests.waiting import wait_for

_SLOTS = 16384


class RedisCluster:
    """`url` reaches it. `arguments` go to each of the `nodes`."""

    def __init__(self, folder, server_class=Valkey, size=3, arguments=()):
        self._bus_ports = [free_port() for _ in range(size)]
        arguments = ("--cluster-enabled", "yes", *arguments)
        self.nodes = [
            server_class(folder / f"node-{bus}", arguments=(*arguments, "--cluster-port", str(bus)))
            for bus in self._bus_ports
        ]
        self.url = "redis+cluster://" + ",".join(f"{HOST}:{node.port}" for node in self.nodes)

    def __enter__(self):
        with ExitStack() as stack:
            for node in self.nodes:
                stack.enter_context(node)
            self._join()
            wait_for(self.is_whole)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._running.close()

    def is_whole(self):
        return all(b"cluster_state:ok" in node.ask("CLUSTER", "INFO") for node in self.nodes)

    def _join(self):
        size = len(self.nodes)
        for number, node in enumerate(self.nodes):
            first, end = (_SLOTS * share // size for share in (number, number + 1))
            node.ask("CLUSTER", "ADDSLOTSRANGE", first, end - 1)
            node.ask("CLUSTER", "SET-CONFIG-EPOCH", number + 1)
        for number, node in enumerate(self.nodes):
            for other, bus_port in zip(self.nodes[:number], self._bus_ports, strict=False):
                node.ask("CLUSTER", "MEET", HOST, other.port, bus_port)
