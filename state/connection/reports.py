"""What the servers say of themselves. It comes from INFO, since hosted servers deny CONFIG."""

from typing import Any

import redis

from state.connection.client import Redis
from state.connection.failures import explained


def primaries_reports(client: Redis, section: str) -> list[dict[str, Any]]:
    """Blocks on each primary."""
    with explained(client):
        if not isinstance(client, redis.RedisCluster):
            report: Any = client.info(section)
            return [report]
        # Named by their role, so that a primary which has been replaced is not asked for ever.
        reports: Any = client.info(section, target_nodes=client.PRIMARIES)
    is_by_node = reports and all(isinstance(report, dict) for report in reports.values())
    return list(reports.values()) if is_by_node else [reports]
