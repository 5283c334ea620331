"""The checks on a broker that has ACLs, and that creates any topic which is named."""

import pytest

from consumers.kafka.clients import connect
from consumers.topics import Topics
from monitor.errors import TailwatchError
from tests.consumers.checks.examining import (
    CHECKS,
    DESK,
    PORTFOLIOS,
    WORKER,
    checkup_of,
    documented_acls,
    kafka_findings,
    said,
    start_worker,
)
from tests.servers.secured_kafka import AuthorizingKafka
from tests.waiting import wait_for


@pytest.fixture(scope="module")
def broker(java, tmp_path_factory):
    with AuthorizingKafka(tmp_path_factory.mktemp("authorizing")) as broker:
        client = connect(broker.address)
        client.ensure_topics({"other": {}}, 1)
        consumer = client.consumer("other", "other")
        wait_for(lambda: consumer.poll(1).assigned, 60)  # The cluster now has an offsets topic.
        consumer.close()
        yield broker


@pytest.fixture
def place(store, broker, client_name):
    return store, broker.guarded, client_name, broker.login


@pytest.fixture
def topics(broker, namespace):
    topics = Topics.of(namespace)
    client = connect(broker.address)
    topics.ensure(client, 1)
    topics.ensure_bars(client, 1)
    return topics


@pytest.mark.usefixtures("topics")
def test_no_missing_acl_is_overlooked(place, broker, store, namespace):
    checkup = checkup_of(store, portfolios=DESK)
    needed = documented_acls(namespace, WORKER, PORTFOLIOS)
    whole = needed | documented_acls(namespace, *CHECKS)
    assert len(needed) == 9
    broker.grant_only(whole)
    findings = kafka_findings(*place, checkup=checkup)
    assert {one.check for one in findings if one.level != "ok"} == {"kafka.clock"}
    for kind, name, operation in needed:
        broker.grant_only(whole - {(kind, name, operation)})
        (message,) = said(kafka_findings(*place, checkup=checkup), "fault")
        assert f"lacks {operation} on Kafka {kind.lower()} {name};" in message


@pytest.mark.usefixtures("topics")
def test_what_the_least_acls_hide_does_not_pass(place, broker, namespace):
    broker.grant_only(documented_acls(namespace, WORKER))
    findings = kafka_findings(*place)
    assert not said(findings, "fault") + said(findings, "ok", "kafka.topics")
    assert "grant it DescribeConfigs" in said(findings, "unchecked", "kafka.topics")[0]


def test_a_worker_without_write_is_refused_even_on_a_topic_that_it_made(place, broker, namespace):
    ticks = Topics.of(namespace).ticks
    rights = documented_acls(namespace, WORKER)
    rights |= {(kind, name, "Create") for kind, name, _ in rights if kind == "Topic"}
    broker.grant_only(rights - {("Topic", ticks, "Write")})
    with pytest.raises(TailwatchError, match=f"lacks Write on Kafka topic {ticks};"):
        start_worker(*place)


@pytest.mark.usefixtures("topics")
def test_a_worker_that_may_not_write_rejected_records_starts(place, broker, namespace, caplog):
    rejected = Topics.of(namespace).rejected
    broker.grant_only(
        documented_acls(namespace, WORKER) - {("Topic", rejected, "Write")}
        | {("Topic", rejected, "Describe")}
    )
    start_worker(*place)
    assert f"lacks Write on Kafka topic {rejected};" in caplog.text


def test_a_missing_topic_that_may_not_be_created_is_named(place, broker, namespace):
    broker.grant_only(documented_acls(namespace, WORKER))
    faults = said(kafka_findings(*place), "fault")
    assert len(faults) == 4
    assert all("create it, or grant Create on it" in message for message in faults)
