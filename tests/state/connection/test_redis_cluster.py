import pytest

from monitor.errors import TailwatchError, Unreachable
from state.connection import connect, eviction_policy
from state.store import Store
from tests.servers.cluster import RedisCluster
from tests.servers.ports import HOST, free_port
from tests.state.stored_work import (
    PARTITIONS,
    assert_delivers,
    assert_keeps_state,
    checkpoint,
    is_unreachable,
)
from tests.waiting import wait_for


@pytest.fixture(scope="module")
def cluster(server_class, tmp_path_factory):
    durable = ("--appendonly", "yes")
    with RedisCluster(tmp_path_factory.mktemp("cluster"), server_class, 3, durable) as cluster:
        yield cluster


@pytest.fixture
def store(cluster, namespace):
    with connect(cluster.url) as client:
        yield Store(client, namespace)


def home_of(cluster, store):
    """The node that holds partition 0."""
    port = store.client.get_node_from_key(store.keys(0).progress).port
    return next(node for node in cluster.nodes if node.port == port)


def test_state_spreads_over_nodes_that_the_url_does_not_name(cluster, namespace):
    url = f"redis+cluster://{HOST}:{free_port()},{HOST}:{cluster.nodes[0].port}"
    with connect(url) as client:
        assert_keeps_state(client, namespace)
    assert all(node.ask("KEYS", f"{namespace}:{{*") for node in cluster.nodes)


def test_delivery_keeps_its_keys_in_one_slot(store):
    assert_delivers(store.client, store.namespace)


def test_no_evicting_node_is_overlooked(cluster, store):
    assert eviction_policy(store.client) is None
    for node in cluster.nodes:
        node.ask("CONFIG", "SET", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
        assert eviction_policy(store.client) == "allkeys-lru"
        node.ask("CONFIG", "SET", "maxmemory", 0)


def test_wrong_kind_of_url_is_not_waited_out(cluster, redis_url):
    with connect(cluster.nodes[0].url) as client, pytest.raises(TailwatchError, match=r"\+cluster"):
        [Store(client, "tailwatch").claim(partition) for partition in PARTITIONS]
    with pytest.raises(TailwatchError, match="cluster support disabled"):
        connect(redis_url.replace("redis:", "redis+cluster:"))


def test_half_moved_partition_is_not_fatal(cluster, store):
    lease, keys = store.claim(5), store.keys(5)
    lease.save(checkpoint(1))
    port, slot = store.client.get_node_from_key(keys.bars).port, store.client.keyslot(keys.bars)
    source, target, _ = sorted(cluster.nodes, key=lambda node: node.port != port)
    source_id, target_id = (node.ask("CLUSTER", "MYID") for node in (source, target))
    target.ask("CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
    source.ask("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
    source.ask("MIGRATE", HOST, target.port, keys.bars, 0, 5000)
    with pytest.raises(Unreachable, match="moving keys"):
        lease.save(checkpoint(2))
    rest = source.ask("CLUSTER", "GETKEYSINSLOT", slot, 100)
    source.ask("MIGRATE", HOST, target.port, "", 0, 5000, "KEYS", *rest)
    for node in (target, source):
        node.ask("CLUSTER", "SETSLOT", slot, "NODE", target_id)
    lease.save(checkpoint(2))
    assert store.claim(5).offset == 2


def test_restart_of_a_node_is_not_fatal(cluster, store):
    lease, node = store.claim(0), home_of(cluster, store)
    node.stop()
    with pytest.raises(Unreachable, match="cannot reach"):
        lease.save(checkpoint(1))
    node.start()
    # A primary that has just started holds the cluster down for 2 s.
    wait_for(lambda: not is_unreachable(lambda: lease.save(checkpoint(1))))
    assert store.claim(0).offset == 1


def test_unserved_slot_is_not_fatal(cluster, store):
    lease, node = store.claim(0), home_of(cluster, store)
    slot = store.client.keyslot(store.keys(0).progress)
    node.ask("CLUSTER", "DELSLOTS", slot)
    with pytest.raises(Unreachable, match="no node serves"):
        lease.save(checkpoint(1))
    node.ask("CLUSTER", "ADDSLOTS", slot)
    wait_for(lambda: not is_unreachable(lambda: lease.save(checkpoint(1))))
