"""`make services` and `make services-stop`, on ports and in a folder of the test's own."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import redis

from consumers.kafka.clients import connect
from tests.servers.ports import HOST, free_port, is_free


class Services:
    def __init__(self, home):
        self.home = home
        self.kafka_port, self.redis_port = free_port(), free_port()

    def run(self, action, **environment):
        command = [sys.executable, "-m", "tests.servers.services", action, f"--home={self.home}"]
        command += [f"--kafka-port={self.kafka_port}", f"--redis-port={self.redis_port}"]
        root = Path(__file__).parents[1]
        environment = os.environ | environment
        return subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)


@pytest.fixture
def services(tmp_path):
    services = Services(tmp_path)
    yield services
    services.run("stop")


def test_data_outlives_a_stop(java, services):
    kafka_address = f"{HOST}:{services.kafka_port}"
    started = services.run("start")
    assert kafka_address in started.stdout, started.stderr
    assert services.run("start").stdout == started.stdout
    connect(kafka_address).ensure_topics({"kept": {}}, 3)
    redis.Redis(HOST, services.redis_port).set("kept", "yes")

    services.run("stop")
    assert is_free(services.kafka_port)
    assert is_free(services.redis_port)

    services.run("start")
    assert connect(kafka_address).ensure_topics({"kept": {}}, 1) == {"kept": 3}
    assert redis.Redis(HOST, services.redis_port).get("kept") == b"yes"


def test_taken_port_is_named_and_nothing_starts(java, services):
    with socket.create_server((HOST, services.redis_port)):
        refused = services.run("start")
    assert refused.returncode == 1
    assert f"{HOST}:{services.redis_port} is taken" in refused.stderr
    assert is_free(services.kafka_port)


def test_missing_java_is_named(services):
    refused = services.run("start", PATH=str(services.home))
    assert refused.returncode == 1
    assert "needs Java 17+ and Maven" in refused.stderr


def test_stale_pid_file_does_not_end_a_stranger(services):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as stranger:
        (services.home / "kafka").mkdir()
        (services.home / "kafka" / "pid").write_text(str(stranger.pid))
        assert "kafka was not running" in services.run("stop").stdout
        stranger.communicate(b"\n")
    assert stranger.returncode == 0
