"""A WebSocket source in `run`, and bridged into Kafka by `publish`."""

import contextlib
import time

import pytest

from tests.command import refusal, running
from tests.fleet.system import System
from tests.servers.mock_kafka import MockKafka
from tests.servers.websocket_venue import WebSocketVenue
from tests.serving import api_of
from tests.waiting import wait_for

ENVIRONMENT = {"VENUE_KEY": "k3y-0f-the-venue", "no_proxy": "*"}


@pytest.fixture
def venue():
    with WebSocketVenue() as server:
        yield server


@pytest.fixture
def config(venue, tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text(f'[sources.venue]\nurl = "{venue.url}/?key=${{VENUE_KEY}}"\n')
    return f"--config={path}"


def quote(price):
    return {"symbol": "A", "time": time.time(), "price": price}


def test_run_reads_it_and_alerts_while_it_is_down(venue, config, redis_url, namespace, tmp_path):
    flags = config, f"--redis={redis_url}", f"--namespace={namespace}", "--model=riskmetrics"
    with api_of("run", *flags, log=tmp_path / "log", env=ENVIRONMENT) as api:
        venue.send(quote(10))
        wait_for(lambda: api.get("/v1/series/A").json().get("price") == 10)
        venue.refusal = 401, f"{ENVIRONMENT['VENUE_KEY']} has expired"
        venue.cut()
        wait_for(lambda: "HTTP 401 *** has expired" in api.get("/v1/alerts").text, 60)
        venue.refusal = None
        venue.send(quote(11))
        wait_for(lambda: "Source venue is being read again" in api.get("/v1/alerts").text)
    assert ENVIRONMENT["VENUE_KEY"] not in (tmp_path / "log").read_text()


def test_publish_with_no_file_needs_a_source(config):
    assert "name a file to publish, or a --config" in refusal("publish")
    assert "the environment has no VENUE_KEY" in refusal("publish", config)
    assert "is named 'other'; there is venue" in refusal("publish", config, "--source=other")
    assert "--speed paces files" in refusal("publish", config, "--speed=2")


def test_publish_bridges_ticks_and_troubles_to_a_worker(
    venue, config, kafka, client_name, redis_url, namespace, tmp_path
):
    with System(kafka, client_name, redis_url, namespace, tmp_path) as system:
        system.worker("--model=riskmetrics", "--grace=1h")
        command = "publish", config, *system.kafka_flags
        with running(*command, log=tmp_path / "log", env=ENVIRONMENT) as bridge:
            system.wait_for(lambda: venue.sockets)
            quotes = [quote(price) for price in range(1, 31)]
            venue.send(*quotes[:20])
            system.wait_for(lambda: system.saved("ticks") == 20)
            venue.stop()
            system.wait_for(lambda: b"no connection" in b"".join(system.read(system.topics.alerts)))
            venue.start()
            system.wait_for(lambda: venue.sockets)
            venue.send(*quotes[10:])
            system.wait_for(lambda: system.store.one_series("A")["price"] == 30)
        assert (bridge.returncode, system.saved("ticks"), system.saved("late")) == (0, 30, 0)


def test_bridge_says_when_kafka_has_not_taken_its_ticks(venue, config, tmp_path):
    log = tmp_path / "log"
    with (tmp_path / "settings.toml").open("a") as file:
        file.write(f'[sources.other]\nurl = "{venue.url}/other"\n')
    with contextlib.ExitStack() as broker:
        address = broker.enter_context(MockKafka()).address
        flags = f"--kafka={address}", "--kafka-option=allow.auto.create.topics=true"
        with running("publish", config, "--source=venue", *flags, log=log, env=ENVIRONMENT) as one:
            wait_for(lambda: venue.sockets, 120)
            venue.send(quote(10))
            wait_for(lambda: "source venue: reading" in log.read_text(), 240)
            broker.close()
            venue.send(quote(11))
            wait_for(lambda: "ticks are waiting in memory" in log.read_text(), 60)
    assert one.returncode == 1
    assert "/other" not in [request.path for request in venue.requests]
