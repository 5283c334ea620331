"""Each subscription has a thread, and all of them may want Redis at once."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from monitor.errors import Unreachable
from state.alerting.subscriptions import MOST_SUBSCRIPTIONS
from state.connection import connect, explained
from state.embedded import embedded_store
from tests.servers.cluster import RedisCluster
from tests.servers.sentinel import SentinelSet
from tests.servers.valkey import Valkey

THREADS = MOST_SUBSCRIPTIONS + 50  # The rest answer HTTP requests.
SERVERS = {
    "plain": Valkey,
    "sentinel": lambda folder: SentinelSet(folder, Valkey),
    "cluster": lambda folder: RedisCluster(folder, Valkey, 3, ()),
}


@pytest.fixture(params=[*SERVERS, "embedded"])
def client(request, tmp_path):
    with contextlib.ExitStack() as stack:
        if request.param == "embedded":
            yield stack.enter_context(embedded_store(tmp_path))
        else:
            server = stack.enter_context(SERVERS[request.param](tmp_path))
            yield stack.enter_context(connect(server.url))


def all_at_once(client, seconds):
    """Each holds a connection for so long."""
    together = threading.Barrier(THREADS)

    def hold_a_connection(_):
        together.wait()
        with explained(client):
            return client.blpop(["nothing"], seconds)

    with ThreadPoolExecutor(THREADS) as threads:
        return [threads.submit(hold_a_connection, number) for number in range(THREADS)]


def test_no_thread_is_refused_a_connection(client):
    assert [call.result() for call in all_at_once(client, 1)] == [None] * THREADS


def test_an_outage_uses_up_no_connections(tmp_path):
    with Valkey(tmp_path) as server, connect(f"{server.url}?max_connections=20") as client:
        server.kill()
        assert {type(call.exception()) for call in all_at_once(client, 0.01)} == {Unreachable}
        server.start()
        assert [call.result() for call in all_at_once(client, 0.01)] == [None] * THREADS
        assert client.info("clients")["connected_clients"] <= 20
