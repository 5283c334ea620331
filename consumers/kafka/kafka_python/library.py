"""Between us and kafka-python: its properties going in, its errors coming out."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from kafka import errors

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from consumers.kafka.kafka_python.handshakes import limit_tls_handshakes, stopping_at_refusal
from consumers.kafka.kafka_python.options import parse_options

NO_ANSWER = (
    errors.KafkaTimeoutError,
    errors.KafkaConnectionError,
    errors.NodeNotReadyError,
    errors.RequestTimedOutError,
)
# A partition is between leaders, as just after a restart.
_NO_LEADER = (
    errors.LeaderNotAvailableError,
    errors.NotLeaderForPartitionError,
    errors.OffsetNotAvailableError,
    errors.FencedLeaderEpochError,
    errors.UnknownLeaderEpochError,
    errors.UnknownBrokerIdError,
)
_DEFAULTS = {
    "client_id": "tailwatch",
    "allow_auto_create_topics": False,
    "metrics_enabled": False,
    "reconnect_backoff_max_ms": limits.RECONNECT_BACKOFF_MAX_MS,
}


def silence_library_log() -> None:
    """It logs each retry as an error. A program that has set a level for it keeps that."""
    log = logging.getLogger("kafka")
    if log.level == logging.NOTSET:
        log.setLevel(logging.CRITICAL + 1)
    # These two print every request, and so the password in a login.
    for name in ("kafka.protocol.parser", "kafka.net.connection"):
        logging.getLogger(name).addFilter(_is_above_debug)


def _is_above_debug(record: logging.LogRecord) -> bool:
    return record.levelno > logging.DEBUG


def open_handle(kind: Any, cluster: Cluster, properties: Mapping[str, object]) -> Any:
    """The user's options win over `properties`. May block until a broker answers."""
    arguments = {
        **_DEFAULTS,
        "bootstrap_timeout_ms": int(cluster.timeout * 1000),
        **properties,
        **parse_options(cluster),
        "bootstrap_servers": cluster.brokers,
    }
    known = {name: value for name, value in arguments.items() if name in kind.DEFAULT_CONFIG}
    try:
        return _construct(kind, cluster, known)
    except NO_ANSWER:
        raise cluster.unreachable() from None
    except (errors.KafkaConfigurationError, ValueError, RuntimeError, OSError) as error:
        raise cluster.bad_option(error) from None
    except errors.KafkaError as error:
        raise cluster.failure(f"cannot connect: {error}") from None


@contextmanager
def translating(cluster: Cluster, doing: str) -> Iterator[None]:
    try:
        yield
    except NO_ANSWER + _NO_LEADER:
        raise cluster.unreachable(f"trying to {doing}") from None
    except errors.KafkaError as error:
        raise cluster.failure(f"cannot {doing}: {error}") from None


def _construct(kind: Any, cluster: Cluster, arguments: Mapping[str, object]) -> Any:
    """A constructor that fails leaves its I/O thread running, unless we close it."""
    with ExitStack() as on_failure, ExitStack() as while_connecting:

        def open_network(**config: object) -> object:
            network = kind.DEFAULT_CONFIG["kafka_client"](**config)
            on_failure.callback(network.close)
            limit_tls_handshakes(network)
            while_connecting.enter_context(stopping_at_refusal(network, cluster))
            return network

        handle = kind(**arguments, kafka_client=open_network)
        on_failure.pop_all()
    return handle
