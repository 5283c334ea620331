"""The kinds of client, and how a message names the server behind one."""

from typing import TypeAlias

import redis

from state.connection.sentinel import PrimaryPool

Redis: TypeAlias = redis.Redis | redis.RedisCluster


def address_of(client: Redis) -> str:
    if isinstance(client, redis.RedisCluster):
        return ",".join(node.name for node in client.startup_nodes)
    if isinstance(client.connection_pool, PrimaryPool):
        return client.connection_pool.address
    where = client.connection_pool.connection_kwargs
    return where.get("path") or f"{where.get('host', 'localhost')}:{where.get('port', 6379)}"
