"""What a worker will not carry on from, on real Kafka. Each refusal must leave the state alone."""

import contextlib
import re
import urllib.request

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions

from consumers.kafka.clients import connect
from consumers.wire.ticks import encode_ticks
from consumers.worker.source import Source
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from state.connection import connect as connect_redis
from state.store import Store
from tests.command import json_lines, running
from tests.servers.valkey import Valkey
from tests.simulated import market_ticks
from tests.waiting import wait_for

TICKS = market_ticks(300, ["A"])


@pytest.fixture
def client(real_kafka):
    with contextlib.closing(connect(real_kafka.address)) as client:
        yield client


@pytest.fixture
def admin(real_kafka):
    return AdminClient({"bootstrap.servers": real_kafka.address})


@pytest.fixture
def source(client, store):
    source = Source(client, store, EngineSettings(), accept_gap=False)
    source.topics.ensure(client, 2)
    source.verify()
    return source


def send(client, topic, ticks, partition):
    with contextlib.closing(client.producer()) as producer:
        producer.send(topic, encode_ticks(ticks), partition)
        producer.flush()


def done(futures):
    for future in futures.values():
        future.result(30)


def refusal_of(call):
    def refused():
        try:
            call()
        except TailwatchError as error:
            return str(error)

    return wait_for(refused)


def test_a_topic_given_more_partitions(source, admin):
    done(admin.create_partitions([NewPartitions(source.topics.ticks, 3)]))
    assert re.search("has 3 partitions, not 2.*--warm-start", refusal_of(source.verify))


def test_a_topic_deleted_and_recreated(source, admin, client):
    done(admin.delete_topics([source.topics.ticks]))
    assert "has been deleted" in refusal_of(source.verify)
    source.topics.ensure(client, 2)
    assert re.search("was recreated.*--warm-start", refusal_of(source.verify))


def test_an_offset_beyond_the_log(source):
    assert "Kafka has lost records" in refusal_of(lambda: source.resume_at(0, 5))


@pytest.mark.parametrize(("policy", "is_refused"), [("allkeys-lru", True), ("volatile-lru", False)])
def test_a_redis_that_may_evict(source, client, namespace, tmp_path, policy, is_refused):
    arguments = "--maxmemory", "50mb", "--maxmemory-policy", policy
    refusing = pytest.raises(TailwatchError, match=r"may evict.*noeviction")
    with Valkey(tmp_path, arguments=arguments) as server:
        store = Store(connect_redis(server.url), namespace)
        with refusing if is_refused else contextlib.nullcontext():
            Source(client, store, EngineSettings(), False).verify()
        assert (store.setup() is None) == is_refused


def test_a_gap_stops_the_worker_until_it_is_accepted(
    real_kafka, source, client, admin, store, redis_url, tmp_path
):
    """Also the metrics, the JSON log, and a symbol on a second partition."""
    log, topic = tmp_path / "log", source.topics.ticks
    command = "worker", f"--kafka={real_kafka.address}", f"--redis={redis_url}", "--log-format=json"
    command += f"--namespace={store.namespace}", "--metrics=0"

    def ticks_saved():
        return (store.one_series("A") or {}).get("ticks")

    def logged(event):
        return [line for line in json_lines(log.read_text()) if line["event"] == event]

    send(client, topic, TICKS[:100], 0)
    with running(*command, log=log):
        wait_for(lambda: ticks_saved() == 100, 120)
        send(client, topic, TICKS[100:107], 1)
        wait_for(lambda: store.rejected() == 7)
        address = logged("listening")[0]["address"]
        metrics = urllib.request.urlopen(f"{address}/metrics").read().decode()
        assert urllib.request.urlopen(f"{address}/readyz").status == 200
    assert "A arrives on two partitions" in logged("symbol_refused")[0]["message"]
    assert float(re.search(r"\ntailwatch_records_total (.*)", metrics)[1]) >= 107  # And markers.
    for line in ("rejected_total 7", "late_total 0", "latency_seconds_count"):
        assert f"\ntailwatch_{line}" in metrics
    for gauge in ("lag_records", "checkpoint_age_seconds", "failed_refits", "series"):
        assert f'\ntailwatch_{gauge}{{partition="0"}}' in metrics

    send(client, topic, TICKS[100:], 0)
    read = store.offset(0)  # The hundred ticks, and any marker.
    done(admin.delete_records([TopicPartition(topic, 0, read + 150)]))
    with running(*command, log=log) as worker:
        assert worker.wait(120) == 1
    assert re.search(
        "150 records left Kafka's retention.*--accept-gap", logged("failed")[0]["message"]
    )
    assert ticks_saved() == 100
    with running(*command, "--accept-gap", log=log):
        wait_for(lambda: ticks_saved() == 150, 120)
    assert len(logged("gap_accepted")) == 1
