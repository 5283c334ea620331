"""Between us and librdkafka: its properties going in, its errors coming out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import compress, repeat
from operator import is_, not_
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException, Message

from consumers.kafka import limits
from consumers.kafka.cluster import Cluster
from monitor.errors import TailwatchError

Handle = TypeVar("Handle")

NO_ANSWER = (
    KafkaError._TRANSPORT,
    KafkaError._RESOLVE,
    KafkaError._ALL_BROKERS_DOWN,
    KafkaError._TIMED_OUT,
    KafkaError._MSG_TIMED_OUT,
    KafkaError.REQUEST_TIMED_OUT,
)
# A partition is between leaders, as just after a restart.
_NO_LEADER = (
    KafkaError.LEADER_NOT_AVAILABLE,
    KafkaError.NOT_LEADER_FOR_PARTITION,
    KafkaError.OFFSET_NOT_AVAILABLE,
    KafkaError.FENCED_LEADER_EPOCH,
    KafkaError.UNKNOWN_LEADER_EPOCH,
)
_DEFAULTS = {
    "client.id": "tailwatch",
    # librdkafka writes straight to standard error. The option `debug` turns that on again.
    "log_level": 0,
    "allow.auto.create.topics": False,
    "socket.nagle.disable": True,
    "reconnect.backoff.max.ms": limits.RECONNECT_BACKOFF_MAX_MS,
}


def open_handle(
    kind: Callable[[dict[str, Any]], Handle], cluster: Cluster, properties: Mapping[str, object]
) -> Handle:
    """The user's options win over `properties`. Does not wait for a broker."""
    brokers = ",".join(cluster.brokers)
    try:
        return kind({**_DEFAULTS, **properties, **cluster.options, "bootstrap.servers": brokers})
    except KafkaException as error:
        raise cluster.bad_option(error.args[0].str()) from None
    except (TypeError, ValueError, AttributeError) as error:
        raise cluster.bad_option(error) from None


def records_and_events(messages: list[Message]) -> tuple[list[Message], list[Message]]:
    """The library hands over errors and the ends of logs among the records."""
    if all(are_records := list(map(is_, map(Message.error, messages), repeat(None)))):
        return messages, []
    return list(compress(messages, are_records)), list(compress(messages, map(not_, are_records)))


def translate(cluster: Cluster, error: KafkaError, doing: str) -> TailwatchError:
    if error.code() in NO_ANSWER + _NO_LEADER:
        return cluster.unreachable(f"trying to {doing}")
    return cluster.failure(f"cannot {doing}: {error.str()}")


@contextmanager
def translating(cluster: Cluster, doing: str) -> Iterator[None]:
    try:
        yield
    except KafkaException as error:
        raise translate(cluster, error.args[0], doing) from None
