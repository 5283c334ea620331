import pytest

from tests.fleet.system import BRISK
from tests.servers.cluster import RedisCluster
from tests.servers.valkey import DURABLE


@pytest.mark.chaos
def test_worker_on_a_cluster_waits_out_a_node(system_on, server_class, tmp_path):
    with (
        RedisCluster(tmp_path, server_class, arguments=DURABLE) as cluster,
        system_on(cluster.url) as system,
        system.under_load(),
    ):
        worker = system.worker(*BRISK)
        system.wait_for_progress()
        assert all(node.ask("DBSIZE") for node in cluster.nodes)
        cluster.nodes[0].kill()
        system.wait_for(lambda: worker.has_logged("outage", "Redis"))
        cluster.nodes[0].start()
