"""Reaching Redis, and saying in one line, without the password, when that fails."""

import contextlib
from collections.abc import Iterator
from urllib.parse import urlsplit

import redis
from redis.backoff import ExponentialBackoff
from redis.retry import Retry

from monitor.errors import InputError, TailwatchError, Unreachable

_CONNECT_SECONDS = 3
_REPLY_SECONDS = 30


def connect(url: str) -> redis.Redis:
    """Blocks until the server answers, or for a few seconds if it does not."""
    try:
        parts = urlsplit(url)
        # An unescaped / ? or # in a password would pass part of it off as the address.
        if parts.scheme != "unix" and "@" in parts.path + parts.query + parts.fragment:
            raise ValueError
        client = redis.Redis.from_url(
            url,
            socket_connect_timeout=_CONNECT_SECONDS,
            socket_timeout=_REPLY_SECONDS,
            retry=Retry(ExponentialBackoff(cap=0.5, base=0.05), retries=2),
        )
        with explained(client):
            client.ping()
    except (ValueError, TypeError):
        raise InputError(
            "the Redis URL cannot be read; write redis://[USER:PASSWORD@]HOST:PORT[/DB], "
            "with special characters in the password percent-encoded"
        ) from None
    return client


@contextlib.contextmanager
def explained(client: redis.Redis) -> Iterator[None]:
    try:
        yield
    except redis.AuthenticationError:
        raise TailwatchError(f"Redis at {_address(client)} refused the user or password") from None
    except (redis.ConnectionError, redis.TimeoutError):
        message = f"cannot reach Redis at {_address(client)}; check --redis and that it is running"
        raise Unreachable(message) from None
    except redis.RedisError as error:
        raise TailwatchError(f"Redis at {_address(client)} answered: {error}") from None


def _address(client: redis.Redis) -> str:
    where = client.connection_pool.connection_kwargs
    return where.get("path") or f"{where.get('host', 'localhost')}:{where.get('port', 6379)}"
