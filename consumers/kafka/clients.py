"""Chooses a Kafka client by name."""

from collections.abc import Mapping

from consumers.kafka.cluster import Cluster
from consumers.kafka.inspection import Inspector
from consumers.kafka.interface import Client
from consumers.kafka.security import with_security_checked
from monitor.errors import InputError

CLIENT_NAMES = ("confluent", "kafka-python")
_AUTO_CREATION = ("allow.auto.create.topics", "allow_auto_create_topics")


def connect(
    address: str, client: str = "confluent", options: Mapping[str, str] = {}, timeout: float = 10
) -> Client:
    """Block until a broker at `address` answers, importing only the chosen library.

    `options` are that library's own properties, and for either those named in `security`.
    `timeout` is how many seconds this and every later call waits for a silent broker.
    """
    cluster = Cluster(address, with_security_checked(options, client), timeout)
    if client == "confluent":
        from consumers.kafka.confluent import ConfluentClient

        return ConfluentClient(cluster)
    if client == "kafka-python":
        from consumers.kafka.kafka_python import KafkaPythonClient

        return KafkaPythonClient(cluster)
    raise InputError(f"no Kafka client is called {client!r}; choose {' or '.join(CLIENT_NAMES)}")


def inspect(
    address: str, client: str = "confluent", options: Mapping[str, str] = {}, timeout: float = 10
) -> Inspector:
    """For arguments that `connect` has accepted. Blocks like it."""
    harmless = {name: value for name, value in options.items() if name not in _AUTO_CREATION}
    cluster = Cluster(address, with_security_checked(harmless, client), timeout)
    if client == "confluent":
        from consumers.kafka.confluent.inspector import ConfluentInspector

        return ConfluentInspector(cluster)
    from consumers.kafka.kafka_python.inspector import KafkaPythonInspector

    return KafkaPythonInspector(cluster)
