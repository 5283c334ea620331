"""docker-compose.yml without Docker: its settings and commands, with ports and paths swapped."""

import os
import re
import subprocess
import sys
import tomllib
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
import redis
import requests
import yaml

from consumers.kafka.clients import connect
from tests.consumers.kafka.group_member import Member
from tests.servers.apache_kafka import ApacheKafka
from tests.servers.java import POM, java_command, run
from tests.servers.ports import HOST, free_port
from tests.servers.process import Server
from tests.servers.valkey import Valkey
from tests.waiting import wait_for

ROOT = Path(__file__).parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
TAILWATCH = Path(sys.executable).with_name("tailwatch")

local_ports = defaultdict(free_port)


def on_loopback(text):
    """Swap each container's address for a free loopback port."""
    address = r"(?<![\w.])(?:kafka|redis|localhost|127\.0\.0\.1|):(\d{4,5})\b"
    return re.sub(address, lambda found: f"{HOST}:{local_ports[found[1]]}", text)


def environment_of(service):
    return {name: on_loopback(value) for name, value in SERVICES[service]["environment"].items()}


def published_port(service):
    (mapping,) = SERVICES[service]["ports"]
    return local_ports[mapping.rpartition(":")[2]]


def volume_of(service):
    (mapping,) = SERVICES[service]["volumes"]
    return mapping.partition(":")[2]


class ComposeKafka(ApacheKafka):
    """Configured and formatted by the class that does so inside the apache/kafka image."""

    def start(self):
        environment = environment_of("kafka") | {"KAFKA_LOG_DIRS": str(self.folder / "data")}
        shipped = self.folder / "shipped"
        shipped.mkdir()
        (shipped / "server.properties").touch()
        for name in ("log4j2.yaml", "tools-log4j2.yaml"):
            (shipped / name).write_text("Configuration: {Loggers: {Root: {}, Logger: []}}")
        folders = ("--default-configs-dir", shipped, "--mounted-configs-dir", shipped / "none")
        folders += ("--final-configs-dir", self.folder)
        setup = java_command("kafka.docker.KafkaDockerWrapper", "setup", *folders)
        run(setup, env={"PATH": os.environ["PATH"], **environment})
        Server.start(self)


@pytest.fixture(scope="module")
def compose_kafka(java, tmp_path_factory):
    with ComposeKafka(tmp_path_factory.mktemp("compose-kafka"), published_port("kafka")) as server:
        yield server


@pytest.fixture(scope="module")
def compose_redis(tmp_path_factory):
    _, *arguments = SERVICES["redis"]["command"]
    folder = tmp_path_factory.mktemp("compose-redis")
    with Valkey(folder, published_port("redis"), arguments) as server:
        yield server


def test_no_image_floats():
    images = [service["image"] for service in SERVICES.values() if "build" not in service]
    for image in images + re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE):
        assert re.search(r":\d+\.\d+\.\d+", image), image


def test_kafka_image_is_the_version_that_is_tested():
    version = SERVICES["kafka"]["image"].partition(":")[2]
    assert f"<kafka.version>{version}<" in POM.read_text()


def test_no_port_is_open_to_the_network():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_nothing_runs_as_root():
    our_user = re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1]
    for service in SERVICES.values():
        assert service.get("user", our_user if "build" in service else "root") not in ("root", "0")


@pytest.mark.parametrize("name", ["worker", "serve", "feed"])
def test_nothing_starts_before_the_servers_are_healthy(name):
    for server in ("kafka", "redis"):
        assert SERVICES[name]["depends_on"][server] == {"condition": "service_healthy"}
        assert SERVICES[server]["healthcheck"]["test"]


def test_data_is_on_volumes():
    assert volume_of("kafka") == SERVICES["kafka"]["environment"]["KAFKA_LOG_DIRS"]
    assert volume_of("redis") == "/data"  # The image's working directory.


def test_build_context_lacks_nothing_that_the_wheel_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed += ["pyproject.toml", project["project"]["readme"]]
    assert {f"!{name}" for name in needed} <= set((ROOT / ".dockerignore").read_text().split())


def test_redis_keeps_its_data_through_a_crash(compose_redis):
    with redis.Redis.from_url(compose_redis.url) as before:
        assert before.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}
        before.set("kept", "yes")
    compose_redis.kill()
    compose_redis.start()
    with redis.Redis.from_url(environment_of("worker")["TAILWATCH_REDIS"]) as after:
        assert after.getdel("kept") == b"yes"


def test_record_from_the_host_reaches_a_group_inside(compose_kafka, namespace):
    outside = connect(compose_kafka.address)
    inside = connect(environment_of("worker")["TAILWATCH_KAFKA"])
    outside.ensure_topics({namespace: {}}, 1)
    with closing(outside.producer()) as producer:
        producer.send(namespace, [(None, b"tick")])
        producer.flush()
    with closing(inside.consumer(namespace, namespace)) as consumer:
        assert Member(consumer, lambda partition: None).read(0, 1) == [(0, b"tick")]


def test_kafka_passes_its_health_check(compose_kafka):
    _, script, *arguments = SERVICES["kafka"]["healthcheck"]["test"]
    assert script.endswith("kafka-topics.sh")
    run(java_command("org.apache.kafka.tools.TopicCommand", *map(on_loopback, arguments)))


def is_healthy(service, port):
    _, _, *arguments = SERVICES[service]["healthcheck"]["test"]
    setting = "TAILWATCH_METRICS" if service == "worker" else "TAILWATCH_PORT"
    listens_on = SERVICES[service]["environment"][setting].rpartition(":")[2]
    check = arguments.pop().replace(f":{listens_on}/", f":{port}/")
    assert f":{port}/" in check
    return subprocess.run([sys.executable, *arguments, check], capture_output=True).returncode == 0


@pytest.mark.parametrize("service", ["worker", "serve"])
def test_service_that_does_not_answer_is_unhealthy(service):
    assert not is_healthy(service, free_port())


def test_there_is_no_token_that_everyone_knows():
    assert SERVICES["serve"]["environment"]["TAILWATCH_TOKEN"].startswith("${TAILWATCH_TOKEN:?")


@contextmanager
def running(service, **swapped):
    environment = os.environ | environment_of(service) | swapped
    with subprocess.Popen([TAILWATCH, *SERVICES[service]["command"]], env=environment) as process:
        try:
            yield process
        finally:
            process.kill()


def test_feed_and_workers_fill_what_serve_shows(compose_kafka, compose_redis):
    ports = [free_port() for _ in range(SERVICES["worker"]["deploy"]["replicas"])]
    port, session = published_port("serve"), requests.Session()
    served = {"HOST": HOST, "PORT": str(port), "TOKEN": "sesame", "WEBHOOK_ALLOW": ""}
    session.headers["Authorization"], address = "Bearer sesame", f"http://{HOST}:{port}/v1"
    with ExitStack() as stack, session:
        services = [running("feed")]
        services += [running("serve", **{f"TAILWATCH_{n}": v for n, v in served.items()})]
        services += [running("worker", TAILWATCH_METRICS=str(port)) for port in ports]
        processes = list(map(stack.enter_context, services))

        def get(path):
            assert [process.poll() for process in processes] == [None] * len(processes)
            return session.get(address + path).json()

        def is_shared_by_two():
            fleet = get("/workers")
            busy = [w for w in fleet["workers"] if w["state"] == "ready" and w["partitions"]]
            return len(busy) == 2 and not fleet["unserved"]

        wait_for(lambda: is_healthy("serve", port), timeout=120)
        wait_for(lambda: get("/series")["series"], timeout=240)
        wait_for(lambda: all(is_healthy("worker", port) for port in ports), timeout=120)
        wait_for(is_shared_by_two, timeout=120)
        tick = {"symbol": "POSTED", "time": "2024-01-02T10:00:00Z", "price": 1.5}
        taken = session.post(f"{address}/ticks", json=[tick, {}]).json()
        assert (taken["accepted"], taken["rejected"][0]["index"]) == (1, 1)
        wait_for(lambda: get("/series/POSTED").get("price") == 1.5)
