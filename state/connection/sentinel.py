"""Follows the primary that the sentinels name.

redis-py asks only when it connects, and believes the first sentinel that answers. So it goes on
writing to a deposed primary for as long as that stays up, and all those writes are lost.
"""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError, SentinelConnectionPool

from state.connection.pool import WaitingPool
from state.connection.url import Target

_RECHECK_SECONDS = 1
_ANSWER_SECONDS = 1
# A silent sentinel costs a time-out whenever it is asked.
_REST_SECONDS = 15


class _Opinion(NamedTuple):
    """The greatest is the one to believe."""

    epoch: int
    is_up: bool
    address: tuple[str, int]


class _Sentinel:
    def __init__(self, host: str, port: int, target: Target) -> None:
        self.rests_until = 0.0
        self._target = target
        self._options = {
            **target.tls_options,
            "connection_class": target.options.get("connection_class", redis.Connection),
            "host": host,
            "port": port,
            "socket_connect_timeout": _ANSWER_SECONDS,
            "socket_timeout": _ANSWER_SECONDS,
            "retry": Retry(NoBackoff(), 0),
        }
        self.client = self._open(target.sentinel_login)

    def opinion(self) -> _Opinion | None:
        """None if it does not know the service."""
        try:
            return self._ask()
        except redis.AuthenticationError:
            # Sentinels mostly want no password, and refuse one, or else that of the data servers.
            options = self._target.options
            shared: dict[str, Any] = {
                name: options[name] for name in ("username", "password") if name in options
            }
            self.client.close()
            self.client = self._open(self._target.sentinel_login or shared)
        return self._ask()

    def _open(self, login: Mapping[str, Any]) -> Any:
        return redis.Redis.from_pool(WaitingPool(**self._options, **login))

    def _ask(self) -> _Opinion | None:
        if not (state := self.client.sentinel_masters().get(self._target.service)):
            return None
        # While it leads a failover, a sentinel lists the old address beside the new epoch.
        host, port = self.client.execute_command(
            "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._target.service
        )
        return _Opinion(
            int(state["config-epoch"]), not state["is_odown"], (host.decode(), int(port))
        )


class _Sentinels:
    """Stands in for redis-py's `Sentinel`, of which a pool needs only `discover_master`."""

    def __init__(self, target: Target) -> None:
        self.members = [_Sentinel(host, port, target) for host, port in target.nodes]

    def awake(self) -> list[_Sentinel]:
        return [each for each in self.members if each.rests_until <= time.monotonic()]

    def discover_master(self, service: str) -> tuple[str, int]:
        opinions: list[_Opinion | None] = []
        failure = None
        for sentinel in self.awake() or self.members:
            try:
                opinions.append(sentinel.opinion())
                sentinel.rests_until = 0
            except redis.RedisError as error:
                failure = error
                if isinstance(error, redis.TimeoutError):
                    sentinel.rests_until = time.monotonic() + _REST_SECONDS
        if not opinions:
            raise MasterNotFoundError("no sentinel answers") from failure
        if not (best := max(filter(None, opinions), default=None)):
            raise MasterNotFoundError("the sentinels know no service of that name")
        if not best.is_up:
            raise MasterNotFoundError("the sentinels have yet to replace it")
        return best.address


class PrimaryPool(SentinelConnectionPool, WaitingPool):
    """Asks the sentinels again before a command, once a second at most."""

    def __init__(self, target: Target, options: Mapping[str, Any]) -> None:
        self.address = f"{target.node_list}/{target.service}"
        self._sentinels = _Sentinels(target)
        self._recheck_at = 0.0
        arguments = dict(options)
        is_tls = arguments.pop("connection_class", None) is redis.SSLConnection
        super().__init__(target.service, self._sentinels, ssl=is_tls, **arguments)  # type: ignore[no-untyped-call]

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        if self.master_address and time.monotonic() >= self._recheck_at and self._sentinels.awake():
            # A primary that works is kept while the sentinels are away.
            with suppress(MasterNotFoundError):
                # Drops the connections if the address has changed.
                self.get_master_address()  # type: ignore[no-untyped-call]
            self._recheck_at = time.monotonic() + _RECHECK_SECONDS
        return super().get_connection(*arguments, **options)

    def close(self) -> None:
        super().close()
        for sentinel in self._sentinels.members:
            sentinel.client.close()
