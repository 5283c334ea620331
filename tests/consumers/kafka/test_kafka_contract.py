"""What consumers/kafka/interface.py promises, asked of both clients."""

import itertools
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import confluent_kafka
import pytest
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from consumers.kafka import limits
from consumers.kafka.clients import CLIENT_NAMES, connect
from consumers.kafka.interface import OffsetGone
from monitor.errors import InputError, TailwatchError, Unreachable
from tests.consumers.kafka.group_member import Member, poll_until
from tests.servers.apache_kafka import ApacheKafka
from tests.servers.java import java_command, run
from tests.servers.mock_kafka import MockKafka
from tests.servers.ports import HOST, free_port
from tests.waiting import wait_for

PARTITIONS = 4  # The mock knows no other count.
EVERY_PARTITION = set(range(PARTITIONS))
SECRET = "s3cret-w0rd"


def spelled_for(client_name, options):
    separator = "_" if client_name == "kafka-python" else "."
    return {name.replace(".", separator): value for name, value in options.items()}


def numbered(count, first=0):
    return [(None, b"%d" % number) for number in range(first, first + count)]


def at_own_offsets(count, first=0):
    return [(number, b"%d" % number) for number in range(first, first + count)]


def write(producer, topic, records, partition=None):
    producer.send(topic, records, partition)
    producer.flush()


def expire(kafka, topic, before):
    admin = AdminClient({"bootstrap.servers": kafka.address})
    (deletion,) = admin.delete_records([confluent_kafka.TopicPartition(topic, 0, before)]).values()
    deletion.result()


def share_evenly(*members):
    held = [member.held for member in members]
    is_even = all(len(each) == PARTITIONS // len(members) for each in held)
    return is_even and set.union(*held) == EVERY_PARTITION


@pytest.fixture
def connect_with(kafka, client_name):
    def connect_with(options=(), name=client_name, timeout=10):
        options = kafka.options(name) | spelled_for(name, dict(options))
        return connect(kafka.address, name, options, timeout)

    return connect_with


@pytest.fixture
def client(connect_with):
    with closing(connect_with()) as client:
        yield client


@pytest.fixture
def topic(client, namespace):
    assert client.ensure_topics({namespace: {}}, PARTITIONS) == {namespace: PARTITIONS}
    return namespace


@pytest.fixture
def producer(client):
    with closing(client.producer()) as producer:
        yield producer


@pytest.fixture
def join(client, topic):
    """Adds a member to the test's group, which is named after its topic."""
    with ExitStack() as stack:

        def join(resume_from=None, through=client, topic=topic):
            return Member(stack.enter_context(closing(through.consumer(topic, topic))), resume_from)

        yield join


@pytest.fixture
def member(join):
    """Holds every partition, and has started none."""
    member = join()
    poll_until([member], lambda: member.held == EVERY_PARTITION)
    return member


class TestReading:
    def test_partition_is_silent_until_started(self, producer, topic, member):
        for partition in EVERY_PARTITION:
            write(producer, topic, numbered(3), partition)
        member.start(2, None)
        assert member.read(2, 3) == at_own_offsets(3)
        member.start(1, None)
        assert member.read(1, 3) == at_own_offsets(3)
        assert set(member.records) == {1, 2}

    def test_start_discards_what_was_fetched_ahead(self, producer, topic, member):
        count = 2 * limits.POLL_RECORDS + 500
        write(producer, topic, numbered(count), 0)
        member.start(0, 7)
        assert member.read(0, 1)[0] == (7, b"7")
        for offset in (count - 5, 3, None):
            member.start(0, offset)
            first = offset or 0
            assert member.read(0, count - first) == at_own_offsets(count - first, first)

    def test_backlog_comes_in_bounded_polls(self, producer, topic, member):
        count = 2 * limits.POLL_RECORDS
        write(producer, topic, numbered(count), 0)
        member.start(0, None)
        while len(member.records[0]) < count:
            (batch,) = member.poll(timeout=30).batches
            assert len(batch.values) <= limits.POLL_RECORDS

    def test_lone_record_does_not_wait_for_a_full_batch(self, producer, topic, member):
        member.start(0, 0)
        before = time.time()
        write(producer, topic, numbered(1), 0)
        after = time.time()
        (batch,) = member.poll(timeout=3600).batches
        assert before * 1000 - 1 <= batch.timestamps[0] <= after * 1000 + 1

    def test_start_of_a_partition_not_held_does_nothing(self, producer, topic, join):
        write(producer, topic, numbered(1), 0)
        write(producer, topic, numbered(1), 1)
        member = join()
        member.consumer.start(0, 0)
        poll_until([member], lambda: member.held == EVERY_PARTITION)
        member.start(1, 0)
        member.read(1, 1)
        assert set(member.records) == {1}

    def test_tombstone_differs_from_an_empty_value(self, kafka, topic, member):
        with confluent_kafka.Producer({"bootstrap.servers": kafka.address}) as other:
            for value in (None, b"", b"\xff"):
                other.produce(topic, value, b"key", partition=0)
        member.start(0, None)
        assert member.read(0, 3) == [(0, None), (1, b""), (2, b"\xff")]

    def test_transactions_leave_gaps_and_no_aborted_record(self, real_kafka, topic, member):
        properties = {"bootstrap.servers": real_kafka.address, "transactional.id": topic}
        with confluent_kafka.Producer(properties) as other:
            other.init_transactions(30)
            for value in (b"first", b"aborted", b"last"):
                other.begin_transaction()
                other.produce(topic, value, partition=0)
                other.flush()
                (other.abort_transaction if value == b"aborted" else other.commit_transaction)(30)
        member.start(0, None)
        assert member.read(0, 2) == [(0, b"first"), (4, b"last")]
        member.start(0, 1)
        assert member.read(0, 1) == [(4, b"last")]

    def test_position_passes_aborted_records_but_no_open_transaction(
        self, real_kafka, client, producer, topic, member
    ):
        write(producer, topic, numbered(2), 0)
        properties = {"bootstrap.servers": real_kafka.address, "transactional.id": topic}
        with confluent_kafka.Producer(properties) as other:
            other.init_transactions(30)
            other.begin_transaction()
            other.produce(topic, b"aborted", partition=0)
            other.flush()
            member.start(0, None)
            member.read(0, 2)
            [state] = client.partition_states(topic, [0]).values()
            assert (state.readable_end, state.end, member.consumer.positions()) == (2, 3, {0: 2})
            other.abort_transaction(30)
        poll_until([member], lambda: member.consumer.positions() == {0: 4})
        member.start(0, 1)
        assert member.consumer.positions() == {0: 1}
        assert member.read(0, 1) == at_own_offsets(1, first=1)

    @pytest.mark.parametrize("codec", ["gzip", "snappy", "lz4", "zstd"])
    def test_every_compression_is_written_and_read(
        self, real_kafka, connect_with, topic, member, codec
    ):
        value = b"compressible " * 1000
        # Only a record that was compressed fits.
        limit = ConfigEntry(
            "max.message.bytes", "5000", incremental_operation=AlterConfigOpType.SET
        )
        admin = AdminClient({"bootstrap.servers": real_kafka.address})
        resource = ConfigResource("topic", topic, incremental_configs=[limit])
        admin.incremental_alter_configs([resource])[resource].result()
        for name in CLIENT_NAMES:
            with closing(connect_with({"compression.type": codec}, name).producer()) as producer:
                write(producer, topic, [(None, value)], 0)
        member.start(0, None)
        assert member.read(0, 2) == [(0, value), (1, value)]

    def test_offset_past_the_end_is_not_reset(self, producer, topic, member):
        write(producer, topic, numbered(3), 0)
        member.start(0, 50)
        with pytest.raises(OffsetGone, match=f"{topic} partition 0 has no offset 50"):
            member.read(0, 1)

    def test_expired_offset_is_not_reset(self, real_kafka, producer, topic, member):
        write(producer, topic, numbered(9), 0)
        expire(real_kafka, topic, before=6)
        member.start(0, 2)
        with pytest.raises(OffsetGone, match="partition 0 has no offset 2"):
            member.read(0, 1)
        member.start(0, None)
        assert member.read(0, 3) == at_own_offsets(3, first=6)

    def test_gone_offsets_are_each_told_once_and_cost_others_nothing(self, producer, topic, member):
        def poll_noting_gone():
            try:
                member.poll()
            except OffsetGone as error:
                gone.append(error.partition)
            return len(gone) >= 2 and len(member.records[0]) == len(member.records[3]) == 3000

        gone = []
        for partition in EVERY_PARTITION:
            write(producer, topic, numbered(3000), partition)
        for partition, offset in enumerate([0, 9000, 9000, 0]):
            member.start(partition, offset)
        wait_for(poll_noting_gone)
        member.start(1, 2990)
        assert member.read(1, 10) == at_own_offsets(10, first=2990)
        assert sorted(gone) == [1, 2]
        assert member.records[0] == member.records[3] == at_own_offsets(3000)

    def test_lag_tools_see_only_what_was_committed(self, kafka, producer, topic, member):
        write(producer, topic, numbered(5), 0)
        member.start(0, None)
        member.read(0, 5)
        member.consumer.commit({})
        member.consumer.commit({1: 3})
        places = [confluent_kafka.TopicPartition(topic, partition) for partition in (0, 1)]
        properties = {"bootstrap.servers": kafka.address, "group.id": topic}
        with confluent_kafka.Consumer(properties) as tool:
            poll_until([member], lambda: tool.committed(places, 10)[1].offset == 3)
            member.consumer.close()
            assert tool.committed(places, 10)[0].offset == confluent_kafka.OFFSET_INVALID


@pytest.mark.usefixtures("real_kafka")
class TestRebalancing:
    """The mock refuses a follower that syncs after its leader, so it cannot stand in."""

    @pytest.mark.parametrize("newcomer_name", CLIENT_NAMES)
    def test_handover_loses_and_repeats_nothing(
        self, connect_with, newcomer_name, producer, topic, join
    ):
        sent = 0

        def keep_writing_until(members, condition):
            def write_then_look():
                nonlocal sent
                for partition in EVERY_PARTITION:
                    producer.send(topic, numbered(10, sent), partition)
                sent += 10
                return condition()

            poll_until(members, write_then_look)
            producer.flush()

        first = join(lambda partition: 0)
        keep_writing_until([first], lambda: share_evenly(first))
        second = join(lambda partition: 0, through=connect_with(name=newcomer_name))
        keep_writing_until([first, second], lambda: share_evenly(first, second))
        assert set(first.revoked) == second.held, "a partition that stays is not revoked"
        for member in (first, second):
            for partition in member.held:
                assert member.read(partition, sent) == at_own_offsets(sent)

        second.consumer.close()
        keep_writing_until([first], lambda: share_evenly(first))
        for partition in EVERY_PARTITION:
            assert first.read(partition, sent) == at_own_offsets(sent)

    def test_group_settles_though_members_are_busy_between_polls(self, join):
        def work_then_look():
            time.sleep(0.25)
            return share_evenly(*members)

        members = [join(), join()]
        poll_until(members, work_then_look, poll_timeout=0)

    def test_member_knows_that_it_joined_though_it_gets_no_partition(self, client, join, namespace):
        client.ensure_topics({f"{namespace}.one": {}}, 1)
        first = join(topic=f"{namespace}.one")
        assert not first.consumer.is_member()
        poll_until([first], lambda: first.held)
        second = join(topic=f"{namespace}.one")
        poll_until([first, second], second.consumer.is_member)
        assert (first.held, second.held) == ({0}, set())

    def test_closed_member_does_not_sit_out_its_session(self, connect_with, join):
        patient = connect_with({"session.timeout.ms": "200000"})
        staying, leaving = join(), join(through=patient)
        poll_until([staying, leaving], lambda: share_evenly(staying, leaving))
        leaving.consumer.close()
        poll_until([staying], lambda: share_evenly(staying))

    def test_expelled_member_hears_that_it_lost_its_partitions(
        self, connect_with, producer, topic, join
    ):
        write(producer, topic, numbered(3), 0)
        hasty = connect_with({"session.timeout.ms": "1500", "max.poll.interval.ms": "1500"})
        stalled = join(lambda partition: 0, through=hasty)
        stalled.read(0, 3)
        successor = join()
        poll_until([successor], lambda: share_evenly(successor))
        successor.consumer.close()
        poll_until([stalled], lambda: stalled.revoked and share_evenly(stalled))
        assert set(stalled.revoked) == EVERY_PARTITION
        assert stalled.read(0, 3) == at_own_offsets(3)


@pytest.mark.usefixtures("real_kafka")
class TestConsumerProtocol:
    """The group protocol of Kafka 4, in which the brokers assign the partitions."""

    @pytest.fixture
    def client_name(self):
        return "confluent"

    @pytest.fixture
    def client(self, connect_with):
        with closing(connect_with({"group.protocol": "consumer"})) as client:
            yield client

    def test_partitions_change_hands(self, kafka, producer, topic, join):
        for partition in EVERY_PARTITION:
            write(producer, topic, numbered(3), partition)
        first = join(lambda partition: 1)
        poll_until([first], lambda: share_evenly(first))
        admin = AdminClient({"bootstrap.servers": kafka.address})
        assert admin.describe_consumer_groups([topic])[topic].result().type.name == "CONSUMER"
        second = join(lambda partition: 2)
        poll_until([first, second], lambda: share_evenly(first, second))
        assert set(first.revoked) == second.held
        assert second.read(min(second.held), 1) == at_own_offsets(1, first=2)
        second.consumer.close()
        poll_until([first], lambda: share_evenly(first))
        assert first.read(min(second.held), 2) == at_own_offsets(2, first=1)

    test_spare_member = TestRebalancing.test_member_knows_that_it_joined_though_it_gets_no_partition

    def test_a_group_without_a_coordinator_has_no_member(self, tmp_path):
        broker = ApacheKafka(tmp_path)
        broker.properties["offsets.topic.replication.factor"] = 2
        with broker:
            client = connect(broker.address, options={"group.protocol": "consumer"})
            client.ensure_topics({"ticks": {}}, 1)
            with closing(client.consumer("ticks", "group")) as consumer:
                for _ in range(8):
                    consumer.poll(0.5)
                    assert not consumer.is_member()

    def test_kafka_python_refuses_it_by_name(self, connect_with):
        with pytest.raises(InputError, match=r"only the classic group protocol.*confluent"):
            connect_with({"group.protocol": "consumer"}, "kafka-python")


@pytest.fixture(scope="module")
def keys_written_by_java(real_kafka):
    """A topic in which the Java client has placed each key, with the key for its value too."""
    topic = "placed-by-java"
    keys = [b"SPY", b"A", b"BRK.B", b"EUR/USD", "日経225".encode(), b"x" * 41]
    keys += [b"S%d" % number for number in range(100)]
    connect(real_kafka.address).ensure_topics({topic: {}}, 7)
    arguments = ("--bootstrap-server", real_kafka.address, "--topic", topic)
    command = java_command(
        "org.apache.kafka.tools.ConsoleProducer", *arguments, "--reader-property", "parse.key=true"
    )
    run(
        command, input="".join(f"{key.decode()}\t{key.decode()}\n" for key in keys), encoding="utf8"
    )
    return topic, keys


class TestWriting:
    def test_keys_land_where_the_java_client_puts_them(
        self, keys_written_by_java, client, producer, namespace, join
    ):
        def placement(topic):
            member = join(lambda partition: None, topic=topic)
            poll_until([member], lambda: sum(map(len, member.records.values())) == len(keys))
            member.consumer.close()
            return {key: place for place, records in member.records.items() for _, key in records}

        java_topic, keys = keys_written_by_java
        ours = f"{namespace}.ours"
        client.ensure_topics({ours: {}}, 7)
        write(producer, ours, [(key, key) for key in keys])
        assert placement(ours) == placement(java_topic)

    def test_record_goes_out_without_a_flush(self, producer, topic, member):
        member.start(3, 0)
        producer.send(topic, [(b"key", b"0")], 3)
        assert member.read(3, 1) == at_own_offsets(1)

    def test_more_than_the_queue_holds_arrives_in_order(self, producer, topic, member):
        count = limits.QUEUE_RECORDS + 5000
        write(producer, topic, iter(numbered(count)), 0)
        member.start(0, None)
        assert member.read(0, count) == at_own_offsets(count)

    def test_refused_record_fails_every_later_flush(self, real_kafka, client, producer, namespace):
        client.ensure_topics({namespace: {"max.message.bytes": "500"}}, 1)
        producer.send(namespace, [(b"key", os.urandom(2000))])
        for _ in range(2):
            with pytest.raises(TailwatchError, match=f"cannot write to {namespace}"):
                producer.flush()

    @pytest.mark.parametrize(
        ("size", "partition"), [(2 << 20, 0), (1, 99)], ids=["oversized", "no such partition"]
    )
    def test_unsendable_record_is_not_dropped_silently(self, producer, topic, size, partition):
        with pytest.raises(TailwatchError, match=f"cannot write to {topic}"):
            write(producer, topic, [(None, bytes(size))], partition)

    def test_missing_topic_is_not_written_to_silently(self, real_kafka, connect_with, namespace):
        with closing(connect_with(timeout=1).producer()) as producer, pytest.raises(TailwatchError):
            write(producer, namespace, numbered(1))


class TestTopics:
    def test_racing_creators_all_succeed(self, connect_with, namespace):
        topics = {f"{namespace}.{name}": {} for name in "abc"}
        clients = [connect_with() for _ in range(4)]
        with ThreadPoolExecutor(len(clients)) as pool:
            counts = list(pool.map(lambda each: each.ensure_topics(topics, PARTITIONS), clients))
        assert counts == [dict.fromkeys(topics, PARTITIONS)] * len(clients)

    def test_existing_topic_is_left_alone_and_new_one_configured(self, real_kafka, client, topic):
        new = f"{topic}.new"
        counts = client.ensure_topics({topic: {}, new: {"retention.ms": "123456"}}, 2)
        assert counts == {topic: PARTITIONS, new: 2}
        admin = AdminClient({"bootstrap.servers": real_kafka.address})
        (config,) = admin.describe_configs([ConfigResource("topic", new)]).values()
        assert config.result()["retention.ms"].value == "123456"

    def test_refused_topic_gives_the_brokers_reason(self, real_kafka, client, namespace):
        with pytest.raises(TailwatchError, match=f"create topic {namespace}.*no.such.setting"):
            client.ensure_topics({namespace: {"no.such.setting": "1"}}, 1)

    @pytest.mark.parametrize(("name", "partitions"), [("a b", 1), ("", 1), ("fine", 0)])
    def test_impossible_topic_is_wrong_input(self, client, name, partitions):
        with pytest.raises(InputError):
            client.ensure_topics({name: {}}, partitions)


def test_cluster_without_a_controller_still_describes_a_topic(client_name):
    with (
        MockKafka() as mock,
        closing(connect(mock.address, client_name, mock.options(client_name))) as client,
    ):
        partitions = client.ensure_topics({"ticks": {}}, PARTITIONS)["ticks"]
        assert client.describe("ticks").partitions == partitions


@pytest.mark.usefixtures("real_kafka")
class TestWatching:
    def test_missing_topic_is_none_and_has_no_ranges(self, client, namespace):
        assert client.describe(namespace) is None
        with pytest.raises(TailwatchError, match=f"cannot look up the offsets of {namespace}"):
            client.log_ranges(namespace, [0])

    def test_clients_do_not_spell_an_id_differently(self, connect_with, topic):
        seen = set()
        for name in CLIENT_NAMES:
            with closing(connect_with(name=name)) as client:
                seen.add(client.describe(topic))
        (info,) = seen
        assert (len(info.id), info.partitions) == (22, PARTITIONS)

    def test_recreated_topic_is_not_taken_for_the_old_one(self, kafka, client, topic):
        old = client.describe(topic)
        admin = AdminClient({"bootstrap.servers": kafka.address})
        admin.delete_topics([topic])[topic].result()
        wait_for(lambda: client.describe(topic) is None)
        client.ensure_topics({topic: {}}, 2)
        new = client.describe(topic)
        assert new.id != old.id
        assert new.partitions == 2

    def test_ranges_follow_writes_and_expiry(self, kafka, client, producer, topic):
        assert client.log_ranges(topic, []) == {}
        write(producer, topic, numbered(4), 0)
        assert client.log_ranges(topic, [0]) == {0: range(4)}
        write(producer, topic, numbered(5), 0)
        expire(kafka, topic, before=6)
        assert client.log_ranges(topic, iter([0, 2])) == {0: range(6, 9), 2: range(0)}

    def test_open_transaction_is_not_counted_as_readable(self, kafka, client, producer, topic):
        write(producer, topic, numbered(2), 0)
        properties = {"bootstrap.servers": kafka.address, "transactional.id": topic}
        with confluent_kafka.Producer(properties) as other:
            other.init_transactions(30)
            other.begin_transaction()
            other.produce(topic, b"undecided", partition=0)
            other.flush()
            assert client.log_ranges(topic, [0]) == {0: range(2)}
            other.abort_transaction(30)


class TestConnecting:
    def test_closed_port_gives_one_line_and_loads_one_library(self, client_name):
        address = f"{HOST}:{free_port()}"
        options = {"security.protocol": "SASL_PLAINTEXT", "sasl.mechanism": "PLAIN"}
        options |= {"sasl.username": "me", "sasl.password": SECRET}
        program = f"""
import logging, sys
from consumers.kafka.clients import connect
from monitor.errors import Unreachable
logging.basicConfig(level=logging.INFO)
try:
    connect({address!r}, {client_name!r}, {options!r}, timeout=0.5)
except Unreachable as error:
    print(error)
assert ("kafka" in sys.modules) != ("confluent_kafka" in sys.modules)
"""
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        (line,) = done.stdout.splitlines()
        assert f"Kafka at {address} did not answer" in line
        assert SECRET not in line

    def test_one_dead_address_among_several_is_no_obstacle(self, kafka, client_name, namespace):
        addresses = f"{HOST}:{free_port()}, {kafka.address}"
        client = connect(addresses, client_name, kafka.options(client_name))
        assert client.ensure_topics({namespace: {}}, PARTITIONS) == {namespace: PARTITIONS}

    @pytest.mark.parametrize(
        "form",
        ["", HOST, ":{port}", "{host}:port", "{host}:0", "{host}:70000", "{host}:{port},",
         "http://{host}:{port}", "me:{secret}@{host}:{port}"],
    )  # fmt: skip
    def test_malformed_address_is_wrong_input(self, client_name, form):
        with pytest.raises(InputError, match="HOST:PORT") as refusal:
            connect(form.format(host=HOST, port=free_port(), secret=SECRET), client_name)
        assert SECRET not in str(refusal.value)

    @pytest.mark.parametrize(
        ("name", "value"),
        [
            ("no.such.option", SECRET),
            ("session.timeout.ms", "soon"),
            ("allow.auto.create.topics", "perhaps"),
            ("security.protocol", "pigeon"),
            ("auto.offset.reset", "latest"),
            ("enable.idempotence", "false"),
        ],
    )
    def test_bad_option_is_wrong_input(self, connect_with, name, value):
        with pytest.raises(InputError, match=name) as refusal:
            connect_with({name: value}, timeout=1)
        assert SECRET not in str(refusal.value)

    def test_unknown_client_is_told_the_choices(self):
        with pytest.raises(InputError, match="confluent or kafka-python"):
            connect(f"{HOST}:{free_port()}", "sarama")


def test_outage_is_reported_and_then_outlived(java, client_name, tmp_path):
    with ApacheKafka(tmp_path) as broker, ExitStack() as stack:
        connect(broker.address, client_name).ensure_topics({"ticks": {}}, 1)
        client = connect(broker.address, client_name, timeout=2)
        producer, flooded = (stack.enter_context(closing(client.producer())) for _ in range(2))
        consumer = stack.enter_context(closing(client.consumer("ticks", "group")))
        member = Member(consumer, lambda partition: 0)
        producer.send("ticks", numbered(1))
        flooded.send("ticks", numbered(1))
        member.read(0, 2)
        before = stack.enter_context(closing(client)).describe("ticks")

        broker.stop()
        for attempt in (
            lambda: client.log_ranges("ticks", [0]),
            lambda: client.describe("ticks"),
            lambda: write(producer, "ticks", [(None, b"during")]),
            lambda: flooded.send("ticks", itertools.repeat((None, bytes(100_000)), 1000)),
            lambda: client.ensure_topics({"other": {}}, 1),
        ):
            with pytest.raises(Unreachable, match=broker.address):
                attempt()
        flooded.close()
        consumer.commit({0: 2})
        member.poll()

        broker.start()
        wait_for(lambda: _succeeds(producer.flush), timeout=60)
        assert [value for _, value in member.read(0, 3)] == [b"0", b"0", b"during"]
        assert client.describe("ticks") == before
        assert client.log_ranges("ticks", [0]) == {0: range(3)}


def _succeeds(call):
    try:
        call()
    except Unreachable:
        return False
    return True
