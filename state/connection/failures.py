"""Tells the failures that pass by waiting from those that need a person, and words each."""

import contextlib
import re
import ssl
from collections.abc import Iterator

import redis
from redis.exceptions import ClusterError, RedisClusterException, SlotNotCoveredError
from redis.sentinel import MasterNotFoundError

from monitor.errors import TailwatchError, Unreachable
from state.connection.client import Redis, address_of

FAILURES = (redis.RedisError, RedisClusterException)

_NO_ANSWER = (redis.ConnectionError, redis.TimeoutError, OSError)
_PASSING = {
    "LOADING": "is still loading its data",
    "READONLY": "is a read-only replica; unless a failover is under way, name the primary",
    "MASTERDOWN": "is a replica that has lost its primary",
    "CLUSTERDOWN": "is a cluster with slots that no node serves",
    "TRYAGAIN": "is moving keys between nodes",
    "BUSY": "is busy with a slow script",
    "MISCONF": "cannot write to its disk, and refuses writes until it can",
    "NOREPLICAS": "has too few replicas to accept writes",
    "OOM": "is out of memory; raise its maxmemory or free some",
}
# Before version 7, the code of an error inside a script is only found in the text.
_CODE_IN_SCRIPT = re.compile(r"@user_script: ?\d+: -([A-Z]+) ")
# They may be a password.
_ECHOED_ARGUMENTS = re.compile(r",? with args beginning with.*", re.DOTALL)


@contextlib.contextmanager
def explained(client: Redis) -> Iterator[None]:
    """Raises `Unreachable` for whatever passes by waiting, and `TailwatchError` for the rest."""
    try:
        yield
    except FAILURES as error:
        if isinstance(client, redis.Redis) and _code(error) in ("READONLY", "MASTERDOWN"):
            # The same name may lead to the new primary by now.
            client.connection_pool.disconnect(inuse_connections=False)
        raise explanation(error, address_of(client)) from None


def explanation(error: Exception, address: str) -> TailwatchError:
    causes = list(_causes(error))
    for cause in causes:
        if words := _PASSING.get(_code(cause)):
            return Unreachable(f"Redis at {address} {words}")
        if words := _refusal(cause):
            return TailwatchError(f"Redis at {address} {words}")
    if isinstance(error, MasterNotFoundError):
        return Unreachable(f"Redis at {address} has no primary: {error}")
    if any(isinstance(cause, _NO_ANSWER) for cause in causes):
        return Unreachable(f"cannot reach Redis at {address}; check --redis and that it is running")
    if isinstance(error, SlotNotCoveredError) or "could not agree" in str(error):
        return Unreachable(f"Redis at {address} {_PASSING['CLUSTERDOWN']}")
    if type(error) is ClusterError:  # redis-py has tired of being sent from node to node.
        return Unreachable(f"Redis at {address} {_PASSING['TRYAGAIN']}")
    return TailwatchError(f"Redis at {address} answered: {_one_line(causes[-1])}")


def _refusal(error: BaseException) -> str | None:
    if isinstance(error, redis.AuthenticationError):
        return "refused the user or password"
    if _code(error) == "NOPERM":
        return f"does not allow this user enough: {_one_line(error)}"
    if _code(error) == "MOVED":
        return "is one node of a cluster; begin the URL redis+cluster://"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"has a certificate that is not trusted ({error.verify_message}); check ssl_ca_certs"
    if isinstance(error, ssl.SSLError):
        if re.search("ALERT_.*(CERTIFICATE|UNKNOWN_CA)", str(error)):
            return "wants a client certificate that it trusts; check ssl_certfile and ssl_keyfile"
        if re.search("WRONG_VERSION_NUMBER|ALERT_(HANDSHAKE|PROTOCOL)", str(error)):
            return f"did not agree on TLS ({error.reason}); check the port and the ssl options"
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """redis-py wraps what went wrong, at times in several layers."""
    while isinstance(error, (*FAILURES, OSError)):
        yield error
        error = error.__cause__ or error.__context__


def _code(error: BaseException) -> str:
    inner = _CODE_IN_SCRIPT.search(str(error))
    return inner[1] if inner else getattr(error, "status_code", None) or ""


def _one_line(error: BaseException) -> str:
    return " ".join(_ECHOED_ARGUMENTS.sub("", str(error)).split())
