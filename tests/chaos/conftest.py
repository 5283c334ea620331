import pytest

from tests.fleet.system import System
from tests.servers.valkey import Valkey


@pytest.fixture(
    params=["confluent+redis-server", pytest.param("kafka-python+valkey", marks=pytest.mark.chaos)]
)
def pairing(request):
    """Each client and each server meets every failure, in half the runs of all four pairs."""
    return request.param.split("+")


@pytest.fixture
def server_class(pairing, request):
    return Valkey if pairing[1] == "valkey" else request.getfixturevalue("redis_server_class")


@pytest.fixture
def server(server_class, tmp_path):
    with server_class(tmp_path / "redis") as server:
        yield server


@pytest.fixture
def system_on(real_kafka, pairing, namespace, tmp_path):
    """Makes the system for a Redis URL."""
    return lambda url: System(real_kafka, pairing[0], url, namespace, tmp_path)


@pytest.fixture
def system(system_on, server):
    with system_on(server.url) as system:
        yield system


@pytest.fixture
def report(record_property):
    """Keeps a line of figures for the end of `make chaos`."""
    return lambda line: record_property("figures", line)


def pytest_terminal_summary(terminalreporter, config):
    if config.option.markexpr == "not chaos":
        return
    terminalreporter.section("figures")
    for result in terminalreporter.getreports("passed"):
        for name, line in result.user_properties:
            if name == "figures":
                terminalreporter.line(f"{result.head_line}: {line}")
