import pytest

from monitor.errors import Unreachable
from state.connection import connect
from state.lease import LeaseLost
from state.store import Store
from tests.servers.ports import HOST
from tests.servers.sentinel import SERVICE, Sentinel, SentinelSet
from tests.state.stored_work import assert_keeps_state, checkpoint, is_unreachable
from tests.waiting import wait_for


@pytest.fixture
def servers(server_class, tmp_path):
    with SentinelSet(tmp_path, server_class) as servers:
        yield servers


def port_reached(client):
    return client.info("server")["tcp_port"]


def test_deposed_primary_is_left_though_it_is_up_and_a_sentinel_names_it(servers, tmp_path):
    old = servers.primary
    lone = Sentinel(tmp_path / "lone", old.program(), [])
    lone.ready_line = "Sentinel ID is"
    with lone, connect(servers.url.replace("//", f"//{HOST}:{lone.port},")) as client:
        lease = Store(client, "tailwatch").claim(0)
        lease.save(checkpoint(1))
        servers.cut_replication()
        lease.save(checkpoint(2))
        # As in a network split: nothing can demote it, and its sentinel hears no news.
        old.ask("ACL", "SETUSER", "default", "-slaveof", "-replicaof", "-client", "resetchannels")
        lone.ask("SENTINEL", "MONITOR", SERVICE, HOST, old.port, 2)
        servers.fail_over()
        wait_for(lambda: port_reached(client) == servers.primary.port)
        assert old.ask("INFO", "replication")["role"] == "master"
        with pytest.raises(LeaseLost):
            lease.save(checkpoint(3))
        assert Store(client, "tailwatch").claim(0).offset == 1


def test_death_of_the_primary_and_then_of_the_sentinels_is_not_fatal(servers):
    with pytest.raises(Unreachable, match="no service of that name"):
        connect(f"{servers.url}-misspelled")
    with connect(servers.url) as client:
        lease = Store(client, "before").claim(0)
        servers.wait_for_replica()
        servers.primary.kill()
        assert is_unreachable(lambda: lease.save(checkpoint(1)))
        servers.fail_over()
        wait_for(lambda: not is_unreachable(lambda: lease.save(checkpoint(1))))
        for sentinel in servers.sentinels:
            sentinel.kill()
        client.connection_pool._recheck_at = 0
        assert_keeps_state(client)
    with pytest.raises(Unreachable, match="no sentinel answers"):
        connect(servers.url)
