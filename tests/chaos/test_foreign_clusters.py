"""The commands on clusters that others run: with the least ACLs, or a part missing."""

import json
import time
from contextlib import closing

import pytest
from confluent_kafka.admin import AdminClient, NewTopic

from consumers.kafka.clients import CLIENT_NAMES, connect
from consumers.topics import Topics
from tests.command import running, tailwatch
from tests.consumers.checks.examining import (
    PORTFOLIOS,
    PRODUCERS,
    WORKER,
    documented_acls,
    kafka_findings,
    said,
    start_worker,
)
from tests.servers.apache_kafka import ApacheKafka, SecondBroker
from tests.servers.secured_kafka import AuthorizingKafka
from tests.serving import api_of
from tests.simulated import market_ticks, write_csv
from tests.waiting import wait_for

pytestmark = pytest.mark.chaos


@pytest.fixture(scope="module")
def broker(java, tmp_path_factory):
    with AuthorizingKafka(tmp_path_factory.mktemp("authorizing")) as broker:
        yield broker


@pytest.fixture
def client(broker):
    with closing(connect(broker.address)) as client:
        yield client


@pytest.fixture
def flags(broker, client_name, namespace):
    login = (f"--kafka-option={name}={value}" for name, value in broker.login)
    return (
        f"--kafka={broker.guarded}",
        f"--client={client_name}",
        f"--namespace={namespace}",
        *login,
    )


def records_in(client, topic):
    return client.log_ranges(topic, [0])[0].stop


def test_the_documented_acls_are_enough_for_producers(
    broker, client, flags, namespace, redis_url, tmp_path
):
    topics = Topics.of(namespace)
    topics.ensure_ticks(client, 1)
    history = write_csv(market_ticks(50), tmp_path / "ticks.csv")
    broker.grant_only({("Topic", topics.ticks, "Read")})
    assert "uthoriz" in tailwatch("publish", history, *flags, expect=1).stderr
    broker.grant_only(documented_acls(namespace, PRODUCERS))
    tailwatch("publish", history, *flags)
    assert records_in(client, topics.ticks) == 50
    with api_of("serve", f"--redis={redis_url}", *flags, log=tmp_path / "serve.log") as api:
        tick = {"symbol": "A", "time": time.time(), "price": 1}
        assert api.post("/v1/ticks", json=[tick]).status_code == 200
    assert records_in(client, topics.ticks) == 51
    with running("feed", *flags, log=tmp_path / "feed.log"):
        wait_for(lambda: records_in(client, topics.ticks) > 51, 120)


def test_the_documented_acls_are_enough_for_a_worker(
    broker, client, flags, store, redis_url, tmp_path
):
    topics = Topics.of(store.namespace)
    topics.ensure(client, 1)
    topics.ensure_bars(client)
    broker.grant_only(documented_acls(store.namespace, WORKER, PORTFOLIOS))
    config = tmp_path / "settings.toml"
    config.write_text('bar = "1s"\nstale_after = "2s"\n[portfolios.desk]\npositions = { A = 1 }\n')
    now = int(time.time())
    ticks = ({"symbol": "A", "time": now - ago, "price": 100 + ago} for ago in (86_400, 2, 1))
    with closing(client.producer()) as producer:
        producer.send(topics.ticks, [(b"A", json.dumps(tick).encode()) for tick in ticks])
        producer.send(topics.ticks, [(b"A", b"no tick")])
        producer.flush()
    command = "worker", *flags, f"--redis={redis_url}", f"--config={config}"
    with running(*command, log=tmp_path / "worker.log") as worker:

        def has_used_every_topic():
            assert worker.poll() is None
            has_read_markers = (store.offset(0) or 0) > 4
            has_written = all(records_in(client, topic) for topic in topics.outputs)
            return has_read_markers and has_written and store.offset(1)

        wait_for(has_used_every_topic, 240)
    assert worker.returncode == 0
    # These are the ACLs of a version that had no days, and a day has ended.
    assert "finished days are left out of Kafka" in (tmp_path / "worker.log").read_text()

    for group in (store.namespace, topics.bars):
        rights = documented_acls(store.namespace, WORKER, PORTFOLIOS)
        broker.grant_only(rights - {("Group", group, "Read")})
        assert "group" in tailwatch(*command, expect=1).stderr.splitlines()[-1].lower()


def test_a_cluster_with_no_coordinator_is_named_and_left_unchanged(
    java, store, redis_url, tmp_path
):
    broker = AuthorizingKafka(tmp_path / "kafka")
    automatic = {
        "confluent": "allow.auto.create.topics",
        "kafka-python": "allow_auto_create_topics",
    }

    def faults(client_name, expect):
        flags = f"--client={client_name}", f"--kafka-option={automatic[client_name]}=true"
        findings = json.loads(tailwatch("doctor", "--json", *servers, *flags, expect=expect).stdout)
        return [one["message"] for one in findings if one["level"] == "fault"]

    servers = f"--kafka={broker.address}", f"--redis={redis_url}", f"--namespace={store.namespace}"
    with broker:
        assert not [fault for name in automatic for fault in faults(name, expect=0)]
        assert not AdminClient({"bootstrap.servers": broker.address}).list_topics(timeout=30).topics
        assert not store.client.keys(f"{store.namespace}:*")

    broker.properties["offsets.topic.replication.factor"] = 3
    with broker:
        for name in automatic:
            (fault,) = faults(name, expect=1)
            assert "offsets.topic.replication.factor is 3 and the brokers number 1" in fault
        log = tmp_path / "worker.log"
        with running("worker", *servers, log=log) as worker:
            wait_for(lambda: "info reading" in log.read_text() or worker.poll(), 240)
            assert worker.poll() is None
        assert f"warning {fault}" in log.read_text()


def test_what_a_lost_broker_held_is_named_but_stops_no_start(java, store, tmp_path):
    topics = Topics.of(store.namespace)
    strict = {"min.insync.replicas": "2", "unclean.leader.election.enable": "true"}
    placed = (
        NewTopic(topics.ticks, 2, replica_assignment=[[1], [2]]),
        NewTopic(topics.alerts, 1, replica_assignment=[[1, 2]], config=strict),
        NewTopic(topics.forecasts, 1, replica_assignment=[[1]]),
        NewTopic(topics.rejected, 1, replica_assignment=[[1]]),
    )
    with ApacheKafka(tmp_path / "first") as first:
        with SecondBroker(tmp_path / "second", first):
            admin = AdminClient({"bootstrap.servers": first.address, "log_level": 0})
            for creating in admin.create_topics(list(placed)).values():
                creating.result()
        wait_for(lambda: len(admin.list_topics(timeout=30).brokers) == 1)
        for name in CLIENT_NAMES:
            findings = kafka_findings(store, first.address, name)
            leaderless, short = said(findings, "fault")
            assert f"{topics.ticks} has no leader for partition 1;" in leaderless
            assert f"{topics.alerts} has too few in-sync replicas" in short
            assert "unclean.leader.election.enable=false" in said(findings, "warning")[-1]
            start_worker(store, first.address, name)
