"""Whether Redis may throw our keys away when it is full."""

from typing import Any

import redis

from state.connection.client import Redis
from state.connection.failures import explained


def eviction_policy(client: Redis) -> str | None:
    """The policy of any primary that may evict keys which have no TTL. Blocks on each."""
    with explained(client):
        for memory in _memory_reports(client):
            policy = str(memory.get("maxmemory_policy"))
            if memory.get("maxmemory") and policy.startswith("allkeys-"):
                return policy
    return None


def _memory_reports(client: Redis) -> list[Any]:
    """From INFO, since hosted servers deny CONFIG."""
    if isinstance(client, redis.RedisCluster):
        # Named by their role, so that a primary which has been replaced is not asked for ever.
        reports: Any = client.info("memory", target_nodes=client.PRIMARIES)
        return [reports] if "used_memory" in reports else list(reports.values())
    return [client.info("memory")]
