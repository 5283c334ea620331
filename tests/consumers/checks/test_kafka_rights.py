"""The checks on a broker that has ACLs, and that creates any topic which is named."""

import functools
from contextlib import closing

import pytest

from consumers.kafka.clients import connect, inspect
from consumers.topics import Topics
from consumers.worker.days_topic import DaysTopic
from monitor.errors import TailwatchError
from tests.consumers.checks.examining import (
    CHECKS,
    DAYS,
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
    topics.ensure_bars(client)
    topics.ensure_days(client, 1)
    return topics


@pytest.mark.usefixtures("topics")
def test_no_missing_acl_is_overlooked(place, broker, store, namespace):
    checkup = checkup_of(store, portfolios=DESK)
    needed = documented_acls(namespace, WORKER, PORTFOLIOS)
    whole = needed | documented_acls(namespace, DAYS, *CHECKS)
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


@pytest.mark.parametrize("held", [(), ("Describe",), ("Create",)])
def test_a_worker_does_without_the_days_topic_until_it_is_granted(
    place, broker, client_name, namespace, caplog, held
):
    topics = Topics.of(namespace)
    with closing(connect(broker.address)) as client:
        topics.ensure(client, 1)
    rights = documented_acls(namespace, WORKER) | {("Topic", topics.days, one) for one in held}
    if "Create" in held:
        rights.add(("Topic", topics.days, "Describe"))
    broker.grant_only(rights)
    start_worker(*place)
    findings = kafka_findings(*place)
    assert not said(findings, "fault")
    assert [topics.days in message for message in said(findings, "warning")] == [True]

    now = 0
    arguments = broker.guarded, client_name, dict(broker.login)
    with closing(connect(*arguments)) as client:
        days = DaysTopic(client, topics, functools.partial(inspect, *arguments), lambda: now)
        days.prepare()
        assert not days.is_usable
        assert "finished days are left out of Kafka" in caplog.text
        broker.grant_only(rights | {("Topic", topics.days, one) for one in ("Create", "Write")})
        now = 60
        days.prepare()
        assert days.is_usable
        assert client.describe(topics.days).partitions == 1
