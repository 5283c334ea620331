"""What topics, and the state beside them, may have wrong: on Apache Kafka, through both clients."""

import logging
import time
from contextlib import closing

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient, NewPartitions

from consumers.kafka.clients import connect
from consumers.topics import Topics
from consumers.worker.source import Source
from monitor.errors import TailwatchError
from monitor.settings import EngineSettings
from monitor.times import SECOND
from tests.consumers.checks.examining import DESK, checkup_of, kafka_findings, said, start_worker
from tests.fleet.feed import Feed
from tests.waiting import wait_for

STAMPED = {"message.timestamp.type": "LogAppendTime"}


@pytest.fixture
def client(real_kafka):
    with closing(connect(real_kafka.address)) as client:
        yield client


@pytest.fixture
def admin(real_kafka):
    return AdminClient({"bootstrap.servers": real_kafka.address})


@pytest.fixture
def topics(namespace):
    return Topics.of(namespace)


@pytest.fixture
def place(store, real_kafka, client_name):
    return store, real_kafka.address, client_name


@pytest.fixture
def registered(client, store, topics):
    topics.ensure(client, 2)
    Source(client, store, EngineSettings(), accept_gap=False).verify()


@pytest.mark.usefixtures("registered")
def test_the_topics_that_a_worker_makes_have_no_complaint(place):
    findings = kafka_findings(*place)
    assert not said(findings, "warning") + said(findings, "fault")
    assert len(said(findings, "ok", "kafka.topics")) == 4


def test_a_producer_makes_no_topic_but_the_ticks(client, topics):
    topics.ensure_ticks(client, 1)
    assert [name for name in (topics.ticks, *topics.outputs) if client.describe(name)] == [
        topics.ticks
    ]


@pytest.mark.parametrize(
    ("topic", "config", "level", "words"),
    [
        ("ticks", {"cleanup.policy": "compact"}, "fault", "cleanup.policy=delete"),
        ("ticks", {"cleanup.policy": "compact,delete"}, "fault", "cleanup.policy=delete"),
        ("bars", {"cleanup.policy": "compact"}, "fault", "cleanup.policy=delete"),
        ("rejected", {"cleanup.policy": "compact"}, "fault", "keyless"),
        ("alerts", {"cleanup.policy": "compact"}, "warning", "cleanup.policy=delete"),
        ("ticks", {"message.timestamp.type": "CreateTime"}, "warning", "LogAppendTime"),
        ("ticks", {"retention.ms": "600000"}, "warning", "only 10m"),
        ("bars", {"retention.bytes": "2000000"}, "warning", "only 2,000,000 bytes"),
        ("forecasts", {"min.insync.replicas": "2"}, "warning", "replication factor of 1"),
    ],
)
def test_a_wrong_setting_is_named(place, client, store, topic, config, level, words):
    name = f"{store.namespace}.{topic}"
    client.ensure_topics({name: STAMPED | config}, 1)
    checkup = checkup_of(store, portfolios=DESK)
    (message,) = said(kafka_findings(*place, checkup=checkup), level)
    assert name in message
    assert words in message


@pytest.mark.parametrize("version", ["2.1", "2.8", "3.6"])
def test_compaction_is_seen_through_older_protocols(store, real_kafka, client, topics, version):
    client.ensure_topics({topics.ticks: STAMPED | {"cleanup.policy": "compact"}}, 1)
    findings = kafka_findings(store, real_kafka.address, "kafka-python", {"api_version": version})
    (message,) = said([one for one in findings if one.check == "kafka.topics"], "fault")
    assert "is compacted" in message
    assert "not understood" not in " ".join(said(findings, "unchecked"))


def test_compaction_stops_the_start_until_it_is_accepted(place, client, topics, caplog):
    client.ensure_topics({topics.ticks: STAMPED | {"cleanup.policy": "compact"}}, 1)
    with pytest.raises(TailwatchError, match=r"is compacted.*--accept-gap"):
        start_worker(*place)
    assert client.describe(topics.alerts) is None
    start_worker(*place, accept_gap=True)
    (warning,) = (one for one in caplog.records if one.levelno == logging.WARNING)
    assert "is compacted" in warning.getMessage()


@pytest.mark.usefixtures("registered")
def test_state_that_would_be_refused_is_named(place, store, admin, topics):
    def faults(**settings):
        findings = kafka_findings(*place, checkup=checkup_of(store, **settings))
        return " ".join(said(findings, "fault", "state.settings"))

    assert "learned with --bar 1m, not 1s" in faults(bar=SECOND)
    admin.create_partitions([NewPartitions(topics.ticks, 3)])[topics.ticks].result()
    wait_for(lambda: "has 3 partitions, not 2" in faults())
    admin.delete_topics([topics.ticks])[topics.ticks].result()
    wait_for(lambda: "has been deleted" in faults())


@pytest.mark.usefixtures("registered")
def test_an_offset_that_kafka_has_dropped_is_named(place, store, client, admin, topics):
    with closing(client.producer()) as producer:
        producer.send(topics.ticks, [(b"A", b"{}")] * 9, 1)
        producer.flush()
    store.client.hset(store.keys(1).progress, "offset", 3)
    assert not said(kafka_findings(*place), "fault")
    (deleting,) = admin.delete_records([TopicPartition(topics.ticks, 1, 5)]).values()
    deleting.result()
    (message,) = said(kafka_findings(*place), "fault")
    assert "partition 1 was checkpointed at offset 3, but its log runs from 5 to 9" in message


@pytest.mark.usefixtures("registered")
def test_the_brokers_clock_is_read_from_new_ticks_and_never_from_old(
    place, store, real_kafka, topics
):
    def found(error, patience):
        checkup = checkup_of(store, lambda: time.time() + error)
        findings = kafka_findings(*place, checkup=checkup, patience=patience)
        return next(one for one in findings if one.check == "kafka.clock")

    with closing(Feed(real_kafka, topics.ticks)) as feed, feed.flowing():
        assert found(0, 30).level == "ok"
        assert found(60, 30).level == "warning"
        assert "s behind Kafka's" in found(-3600, 30).message
    assert found(60, 0).level == "unchecked"
    assert found(-60, 0).level == "warning"
