"""Fixtures that every test may use. A server starts when a test first asks for it."""

import os
import uuid

import pytest

from state.connection import connect
from state.store import Store
from tests.servers.apache_kafka import ApacheKafka
from tests.servers.java import why_no_java
from tests.servers.mock_kafka import MockKafka
from tests.servers.receiver import Receiver
from tests.servers.redis_server import RedisServer, why_no_redis_server
from tests.servers.valkey import Valkey


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """Apache Kafka, or without Java the mock: `.address`, `.real`, `.options(client_name)`."""
    with MockKafka() if why_no_java() else ApacheKafka(tmp_path_factory.mktemp("kafka")) as server:
        yield server


@pytest.fixture(scope="session")
def java():
    """For tests that start an Apache Kafka of their own."""
    if reason := why_no_java():
        pytest.skip(reason)


@pytest.fixture(scope="session")
def real_kafka(java, kafka):
    return kafka


@pytest.fixture(params=["confluent", "kafka-python"])
def client_name(request):
    return request.param


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with Valkey(tmp_path_factory.mktemp("valkey")) as server:
        yield server.url


@pytest.fixture(scope="session")
def redis_server_class():
    """`RedisServer`, for tests that start Redis itself."""
    if reason := why_no_redis_server():
        pytest.skip(reason)
    return RedisServer


@pytest.fixture(scope="session", params=["valkey", "redis-server"])
def server_class(request):
    """`Valkey`, then `RedisServer`."""
    return Valkey if request.param == "valkey" else request.getfixturevalue("redis_server_class")


@pytest.fixture
def namespace():
    """Keeps tests apart on the servers that they share."""
    return f"test-{uuid.uuid4().hex[:12]}"


@pytest.fixture
def store(redis_url, namespace):
    with connect(redis_url) as client:
        yield Store(client, namespace)


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_the_shell():
    """Session-wide, so that it also covers fixtures that outlive one test."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("TAILWATCH_") and name != "TAILWATCH_CACHE":
                patch.delenv(name)
        yield


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


def _fail_if_skipped(report):
    is_forbidden = os.environ.get("NO_SKIPPED_TESTS") == "1"
    if is_forbidden and report.skipped and not hasattr(report, "wasxfail"):
        *_, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"NO_SKIPPED_TESTS=1, but: {reason}"
    return report
