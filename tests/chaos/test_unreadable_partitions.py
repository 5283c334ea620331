"""Kafka answers, but something keeps a worker from reading. Both clients sit through each case."""

import contextlib

import pytest
from confluent_kafka import ElectionType, TopicPartition

from consumers.kafka.clients import CLIENT_NAMES
from tests.fleet.watched import Watched
from tests.servers.apache_kafka import ApacheKafka, SecondBroker

pytestmark = pytest.mark.chaos

ON_BOTH = [[1, 2]] * 3
# One small batch of each partition, twice a second.
THROTTLE = {"max.partition.fetch.bytes": 200, "fetch.min.bytes": 100_000}
FETCH_WAIT = {"confluent": "fetch.wait.max.ms", "kafka-python": "fetch.max.wait.ms"}


@pytest.fixture
def broker(java, tmp_path):
    """Not started yet."""
    return ApacheKafka(tmp_path / "first")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def watch(stack, redis_url, namespace, tmp_path):
    return lambda kafka: [
        stack.enter_context(Watched(kafka, name, redis_url, namespace, tmp_path))
        for name in CLIENT_NAMES
    ]


@pytest.fixture
def second(broker, stack, tmp_path):
    """Both brokers, started. The groups' coordinator is on whichever is left."""
    broker.properties["offsets.topic.replication.factor"] = 2
    stack.enter_context(broker)
    return stack.enter_context(SecondBroker(tmp_path / "second", broker))


def start(systems, config=None, **replicas):
    """Gives the functions that end the feeds."""
    for system in systems:
        system.create_topics(config, **replicas)
        system.start_worker()
    ends = [system.start_feed() for system in systems]
    for system in systems:
        system.wait_for_progress(0, 1, 2)
        system.subscribe()
        system.wait_until_ready()
    return ends


def assert_recovers(system, cause):
    """The alert resolves, and no other has come."""
    resolution = system.wait_for_alert(cause, "resolved")
    system.wait_until_ready()
    system.wait_for_progress(0, 1, 2)
    assert system.alerts() == [system.wait_for_alert(cause), resolution]


def assert_each_tick_counted_once(system, end_feed):
    end_feed()
    for partition in range(3):
        system.wait_for(
            lambda n=partition: system.saved(n, "ticks") + system.saved(n, "late") == system.sent
        )


def test_an_open_transaction(real_kafka, watch):
    systems = watch(real_kafka)
    ends = start(systems)
    blockers = []
    for system in systems:
        properties = {"transactional.id": system.namespace, "transaction.timeout.ms": 600_000}
        blockers.append(blocker := system.producer(**properties))
        blocker.init_transactions(60)
        blocker.begin_transaction()
        system.send(blocker, 1)
        blocker.flush()
    for system in systems:
        system.wait_for_fault(f"{system.ticks} partition 1 is held up at offset")
        alert = system.wait_for_alert("open_transaction")
        assert alert["symbols"] == ["B"]
        assert "commit or abort" in alert["message"]
        assert system.gauge("lag_records", 1) > 50
        system.wait_for_progress(0, 2)
    for blocker in blockers:
        blocker.abort_transaction(60)
    for system, end_feed in zip(systems, ends, strict=True):
        assert_recovers(system, "open_transaction")
        assert_each_tick_counted_once(system, end_feed)


def test_a_group_without_a_coordinator(broker, stack, watch, tmp_path):
    broker.properties["offsets.topic.replication.factor"] = 2
    systems = watch(stack.enter_context(broker))
    for system in systems:
        system.create_topics()
        system.start_worker()
        system.start_feed()
    for system in systems:
        system.wait_for(lambda one=system: one.events("ready"))
        assert "group coordinator" in system.faults()
        system.subscribe()
    for system in systems:
        alert = system.wait_for_alert("no_coordinator")
        assert "offsets.topic.replication.factor" in alert["message"]
    stack.enter_context(SecondBroker(tmp_path / "second", broker))
    for system in systems:
        assert_recovers(system, "no_coordinator")


@pytest.mark.parametrize("topic", ["ticks", "forecasts"])
def test_too_few_in_sync_replicas(broker, second, watch, topic):
    systems = watch(broker)
    # A topic with one replica takes writes whatever this says.
    ends = start(systems, {"min.insync.replicas": "2"}, **{topic: ON_BOTH})
    second.stop()
    for system in systems:
        system.wait_for_fault(f".{topic} partition 0 has too few in-sync replicas")
    for system in systems:
        alert = system.wait_for_alert("too_few_replicas")
        assert "(1 of 2)" in alert["message"]
        assert "in-sync replicas" in system.faults()
        assert not [one for one in system.events("outage") if "address" in one["message"]]
    second.start()
    for system, end_feed in zip(systems, ends, strict=True):
        assert_recovers(system, "too_few_replicas")
        assert_each_tick_counted_once(system, end_feed)


@pytest.mark.parametrize(("topic", "loads"), [("ticks", 1), ("forecasts", 2)])
def test_a_partition_without_a_leader_leaves_the_others_running(
    broker, second, watch, topic, loads
):
    systems = watch(broker)
    ends = start(systems, **{topic: [[1], [2], [1]]})
    second.kill()
    for system in systems:
        system.wait_for_fault(f".{topic} partition 1 has no leader")
        system.wait_for_progress(0, 2)
    for system in systems:
        assert system.wait_for_alert("no_leader")["symbols"] == ["B"]
        assert len(system.events("claimed")) == 3 * loads
    for system in systems:  # A worker can also start meanwhile.
        system.worker.terminate()
        assert system.worker.wait(60) == 0
        system.start_worker()
    for system in systems:
        system.wait_for_fault(f".{topic} partition 1 has no leader")
        system.wait_for_progress(0, 2)
    second.start()
    for system, end_feed in zip(systems, ends, strict=True):
        system.wait_for_alert("no_leader", "resolved")
        system.wait_until_ready()
        assert_each_tick_counted_once(system, end_feed)


def test_leaders_that_move_cost_no_state(broker, second, watch):
    systems = watch(broker)
    ends = start(systems, ticks=[[2, 1]] * 3, forecasts=[[2, 1]] * 3)
    admin = systems[0].admin
    places = [TopicPartition(system.ticks, n) for system in systems for n in range(3)]

    def is_led_by_the_second():
        admin.elect_leaders(ElectionType.PREFERRED, places).result(60)
        topics = admin.list_topics(timeout=60).topics
        return all(topics[one.topic].partitions[one.partition].leader == 2 for one in places)

    second.stop()
    for system in systems:
        system.wait_for_progress(0, 1, 2)
    second.start()
    systems[0].wait_for(is_led_by_the_second)
    for system, end_feed in zip(systems, ends, strict=True):
        system.wait_for_progress(0, 1, 2)
        assert_each_tick_counted_once(system, end_feed)
        assert (len(system.events("claimed")), system.events("outage")) == (3, [])


def test_falling_behind_a_live_feed_but_not_behind_a_backfill(real_kafka, watch):
    systems = watch(real_kafka)
    ends = []
    for system in systems:
        options = THROTTLE | {FETCH_WAIT[system.client_name]: 500}
        separator = "." if system.client_name == "confluent" else "_"
        flags = [f"--kafka-option={k.replace('.', separator)}={v}" for k, v in options.items()]
        system.create_topics()
        system.start_worker(*flags)
    for system in systems:
        system.wait_until_ready()
        system.subscribe()
        ends.append(system.start_feed(pause=0.15, ago=(0, 86_400)))
    for system, end_feed in zip(systems, ends, strict=True):
        system.wait_for_fault("more than 16 s behind a live feed")
        assert system.wait_for_alert("lagging")["symbols"] == ["D"]
        assert min(system.gauge("lag_seconds", partition) for partition in (0, 1)) > 16
        end_feed()
        system.worker.terminate()
        system.worker.wait(60)
        system.start_worker()
    for system in systems:
        system.wait_for_alert("lagging", "resolved")
        system.wait_until_ready()
