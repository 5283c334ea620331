"""Makes the client that a URL asks for."""

from contextlib import ExitStack
from typing import Any

import redis
from redis.backoff import ExponentialBackoff
from redis.cluster import ClusterNode
from redis.retry import Retry

from monitor.errors import Unreachable
from state.connection.client import Redis
from state.connection.failures import FAILURES, explained, explanation
from state.connection.pool import WaitingPool
from state.connection.sentinel import PrimaryPool
from state.connection.tls import check_certificate_accepted, check_tls_files
from state.connection.url import Target, read_url

_CONNECT_SECONDS = 3
_REPLY_SECONDS = 30


def connect(url: str, password: str | None = None) -> Redis:
    """Blocks until the server answers, or for a few seconds if it does not.

    `password` beats one in the URL.
    """
    target = read_url(url, password)
    check_tls_files(target.options)
    try:
        return _open_and_ping(target)
    except Unreachable:
        check_certificate_accepted(target)
        raise


def _open_and_ping(target: Target) -> Redis:
    with ExitStack() as on_failure:
        client = _open(target)
        on_failure.callback(client.close)
        with explained(client):
            client.ping()
        on_failure.pop_all()
    return client


def _open(target: Target) -> Redis:
    options = {
        "socket_connect_timeout": _CONNECT_SECONDS,
        "socket_timeout": _REPLY_SECONDS,
        "retry": Retry(ExponentialBackoff(cap=0.5, base=0.05), retries=2),
        **target.options,
    }
    if target.kind == "cluster":
        return _discover_cluster(target, options)
    if target.kind == "sentinel":
        return redis.Redis.from_pool(PrimaryPool(target, options))
    return redis.Redis.from_pool(WaitingPool(**options))


def _discover_cluster(target: Target, options: dict[str, Any]) -> redis.RedisCluster:
    try:
        return redis.RedisCluster(
            startup_nodes=[ClusterNode(host, port) for host, port in target.nodes],  # type: ignore[no-untyped-call]
            # The names in the URL may outlive the address of every node.
            dynamic_startup_nodes=False,
            # Whether part of a cluster may serve is for its own settings to say.
            require_full_coverage=False,
            connection_pool_class=WaitingPool,
            **options,
        )
    except FAILURES as error:
        raise explanation(error, target.node_list) from None
