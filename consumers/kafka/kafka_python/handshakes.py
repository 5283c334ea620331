"""Ends the handshakes that cannot succeed.

kafka-python 3.0 logs a wrong password or certificate and tries again, until it reports a bare
time-out, and it waits for a TLS handshake without end. No public setting helps with either, so
this file reaches inside the library.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import errors

from consumers.kafka.cluster import Cluster
from consumers.kafka.refusals import refusal_in


@contextmanager
def stopping_at_refusal(network: Any, cluster: Cluster) -> Iterator[None]:
    manager = network._manager
    connect = manager.get_connection
    failures: list[Exception] = []

    def connect_unless_refused(*arguments: Any, **options: Any) -> Any:
        if failures and (refusal := refusal_in(failures[-1])):
            raise cluster.failure(refusal)
        connection = connect(*arguments, **options)
        connection.init_future.add_errback(failures.append)
        return connection

    manager.get_connection = connect_unless_refused
    try:
        yield
    finally:
        del manager.get_connection


def limit_tls_handshakes(network: Any) -> None:
    manager = network._manager
    build = manager._build_transport

    async def build_in_time(node: Any, timeout_at: float) -> Any:
        building = manager.call_soon(build, node, timeout_at)
        try:
            return await manager.wait_for(building, max(timeout_at - time.monotonic(), 0) * 1000)
        except errors.KafkaTimeoutError:
            building.add_callback(lambda too_late: too_late.close())
            raise errors.KafkaConnectionError("the TLS handshake timed out") from None

    if manager.ssl_enabled:
        manager._build_transport = build_in_time
