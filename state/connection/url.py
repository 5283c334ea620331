"""Reads a Redis URL. No message here repeats any of it, since it may hold a password."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

import redis
from redis.connection import parse_url

from monitor.errors import InputError

_SCHEME = re.compile(r"(rediss?)(?:\+(sentinel|cluster))?|unix")
_SENTINEL_PATH = re.compile(r"/([^/]+)(/[0-9]*)?")
_FORMS = {
    "single": "redis://[USER:PASSWORD@]HOST:PORT[/DB]",
    "sentinel": "redis+sentinel://[USER:PASSWORD@]HOST:PORT[,HOST:PORT]/SERVICE[/DB]",
    "cluster": "redis+cluster://[USER:PASSWORD@]HOST:PORT[,HOST:PORT]",
}


@dataclass(frozen=True)
class Target:
    kind: str
    """single, sentinel or cluster."""
    nodes: list[tuple[str, int]]
    """The sentinels, or the nodes that a cluster is discovered from."""
    service: str
    options: dict[str, Any] = field(repr=False)
    """For redis-py's connections."""
    sentinel_login: dict[str, str] = field(repr=False)

    @property
    def tls_options(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name.startswith("ssl_")}

    @property
    def node_list(self) -> str:
        return ",".join(f"{host}:{port}" for host, port in self.nodes)


def read_url(url: str, password: str | None) -> Target:
    kind = next((kind for kind in _FORMS if f"+{kind}:" in url.partition("/")[0].lower()), "single")
    try:
        return _read(urlsplit(url), kind, password)
    except InputError:
        raise
    except (ValueError, TypeError, redis.RedisError):
        raise InputError(
            f"the Redis URL cannot be read; write {_FORMS[kind]}, with special characters in the "
            "password percent-encoded, and after a ? only options that redis-py knows"
        ) from None


def _read(parts: SplitResult, kind: str, password: str | None) -> Target:
    # An unescaped / ? or # in a password would pass part of it off as the address.
    is_cut = parts.scheme != "unix" and "@" in parts.path + parts.query + parts.fragment
    if is_cut or not _SCHEME.fullmatch(parts.scheme):
        raise ValueError
    login, at, hosts = parts.netloc.rpartition("@")
    nodes = [] if kind == "single" else [_node(each, kind) for each in hosts.split(",")]
    service, path = _service_and_database(parts.path) if kind == "sentinel" else ("", parts.path)
    scheme = parts.scheme.partition("+")[0]
    plain = f"{scheme}://{login}{at}{'' if nodes else hosts}{path}?{parts.query}"
    options: dict[str, Any] = parse_url(plain)  # type: ignore[no-untyped-call]
    if password:
        options["password"] = password
    if kind == "cluster" and options.pop("db", 0):
        raise InputError("a Redis Cluster has only database 0; leave the number out of the URL")
    sentinel_login = _pop_sentinel_login(options) if kind == "sentinel" else {}
    _check_options(options, scheme)
    return Target(kind, nodes, service, options, sentinel_login)


def _node(text: str, kind: str) -> tuple[str, int]:
    parts = urlsplit(f"//{text}")
    if not parts.hostname or parts.port == 0:
        raise ValueError
    return parts.hostname, parts.port or (26379 if kind == "sentinel" else 6379)


def _service_and_database(path: str) -> tuple[str, str]:
    if not (match := _SENTINEL_PATH.fullmatch(path)):
        raise ValueError
    return unquote(match[1]), match[2] or ""


def _pop_sentinel_login(options: dict[str, Any]) -> dict[str, str]:
    given = [name for name in ("username", "password") if f"sentinel_{name}" in options]
    return {name: options.pop(f"sentinel_{name}") for name in given}


def _check_options(options: dict[str, Any], scheme: str) -> None:
    """The cluster client drops what it does not understand, even a wish for TLS."""
    if scheme != "rediss" and any(name.startswith("ssl") for name in options):
        raise InputError("the Redis URL has ssl options but does not ask for TLS; begin it rediss")
    redis.ConnectionPool(**options).make_connection()
