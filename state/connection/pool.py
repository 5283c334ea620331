"""A pool of connections in which a thread waits its turn.

redis-py's plain pool fails when all are in use. Its blocking pool takes no lock to drop the idle
ones, as a failover does, and so may close one that another thread has just taken.
"""

import threading
import time
from typing import Any

import redis
from redis.exceptions import MaxConnectionsError

_MOST_CONNECTIONS = 50
_WAIT_SECONDS = 30
_RECHECK_SECONDS = 0.1  # A release may come between the refusal and the wait.


class WaitingPool(redis.ConnectionPool):
    def __init__(self, **options: Any) -> None:
        self._released = threading.Condition()
        options.setdefault("max_connections", _MOST_CONNECTIONS)
        super().__init__(**options)

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        deadline = time.monotonic() + _WAIT_SECONDS
        while True:
            try:
                return super().get_connection(*arguments, **options)
            except MaxConnectionsError:
                if time.monotonic() > deadline:
                    raise
            with self._released:
                self._released.wait(_RECHECK_SECONDS)

    def release(self, connection: Any) -> None:
        super().release(connection)
        with self._released:
            self._released.notify()
