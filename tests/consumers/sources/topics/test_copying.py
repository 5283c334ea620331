"""Others' topics as they come, on Apache Kafka and both clients."""

import functools
import json
import threading
import time

import pytest

from consumers.kafka import limits
from consumers.kafka.topic_watch import TopicWatch
from consumers.sources.running import RunningSources
from consumers.sources.topics import copier
from consumers.sources.topics.hold import SourceHold
from consumers.wire.copies import Origin
from monitor.errors import InputError
from monitor.pipeline.timings import Timings
from monitor.times import SECOND
from state.sources import SourceLease
from tests.consumers.sources.topics.copying import Kept, copying, source_for
from tests.fleet.their_topic import VENDOR_MAPPING, TheirTopic, plain_trade, vendor_trade
from tests.messages import avro_trade, avro_trades
from tests.servers.schema_registry import SchemaRegistry
from tests.servers.secured_kafka import AuthorizingKafka
from tests.simulated import START
from tests.waiting import wait_for

ROWS = [("AB"[number % 2], START + number * SECOND, 100.0 + number % 7) for number in range(30_000)]


def trades(rows, trade=plain_trade):
    return [trade(*row) for row in rows]


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(copier, "_SURVEY_SECONDS", 0.3)


@pytest.fixture
def copy(real_kafka, client_name, store):
    return functools.partial(copying, real_kafka.address, client_name, store)


def test_a_backlog_in_uneven_partitions_comes_in_time_order_with_little_held(
    copy, topic, monkeypatch
):
    monkeypatch.setattr(copier, "_HELD_A_LOG", range(500, 1000))
    topic.write(trades(row for n, row in enumerate(ROWS) if n % 50 > 20), partition=0)
    topic.write(trades(row for n, row in enumerate(ROWS) if 0 < n % 50 <= 20), partition=1)
    topic.write(trades(ROWS[::50]), partition=2)
    with copy({"topics": [topic.name]}) as kept:
        assert kept.wait_for_ticks(len(ROWS)) == ROWS
        kept.wait_until_well()
    assert kept.troubles == [None]


def test_compression_keys_headers_tombstones_and_junk_stop_nothing(copy, topic):
    for number, codec in enumerate(["gzip", "lz4", "zstd", "snappy"]):
        values = [
            *trades(ROWS[10 * number : 10 * number + 10], vendor_trade),
            None,
            b'{"k": "ping"}',
        ]
        producer = topic.producer(**{"compression.type": codec})
        topic.write(values, 1, producer, key=b"\xff", headers={"trace": b"\x00"})
    topic.write([b"\xffjunk"], partition=2)
    with copy({"topics": [topic.name], **VENDOR_MAPPING}) as kept:
        assert kept.wait_for_ticks(40) == ROWS[:40]
        wait_for(lambda: kept.rejected)
    assert kept.skipped == 8
    assert kept.rejected == [(b"\xffjunk", Origin("desk", topic.name, 2, 0))]


def test_aborted_records_are_not_read_and_hold_nothing_up(copy, topic, namespace):
    producer = topic.producer(**{"transactional.id": namespace})
    producer.init_transactions(60)
    for rows, end in ((ROWS[:9], "commit"), (ROWS[9:18], "abort")):
        producer.begin_transaction()
        topic.write(trades(rows), producer=producer)
        getattr(producer, f"{end}_transaction")()
    topic.write(trades(ROWS[18:20]), partition=0)
    with copy({"topics": [topic.name]}) as kept:
        assert kept.wait_for_ticks(11) == ROWS[:9] + ROWS[18:20]


def test_a_pattern_takes_up_a_later_topic_whole_and_never_our_own(copy, real_kafka, namespace):
    ours, old, new = (
        TheirTopic(real_kafka.address, f"{namespace}.{n}") for n in ("ticks", "a", "b")
    )
    for early in (ours, old):
        early.create().write(trades(ROWS[:6]))
    with copy({"pattern": f"{namespace}.*", "from": "latest"}) as kept:
        kept.wait_until_well()
        old.write(trades(ROWS[6:9]))
        kept.wait_for_ticks(3)
        new.create().write(trades(ROWS[9:12]), partition=0)
        assert kept.wait_for_ticks(6) == ROWS[6:12]


def test_from_a_time_and_a_restart_goes_on_where_it_stopped(copy, topic):
    hour_ago = int(time.time()) - 3600
    topic.write(trades(ROWS[:6]), timestamp=1000 * (hour_ago - 1))
    topic.write(trades(ROWS[6:8]), timestamp=1000 * hour_ago)
    table = {"topics": [topic.name], "from": str(hour_ago)}
    with copy(table) as kept:
        kept.wait_for_ticks(2)
    topic.write(trades(ROWS[8:12]), timestamp=1000 * (hour_ago - 1))
    with copy(table, kept):
        assert kept.wait_for_ticks(6) == ROWS[6:12]
    assert kept.sent == 6


def test_the_kind_of_price_that_was_recognized_holds_after_a_restart(copy, topic):
    def binance(kind, row, **fields):
        return json.dumps({"e": kind, "E": 1, "s": row[0], "T": row[1] // 1000, **fields}).encode()

    def trade(row):
        return binance("trade", row, t=1, p=str(row[2]), q="1")

    quotes = [binance("bookTicker", row, u=1, b="1", B="1", a="2", A="1") for row in ROWS[1:5]]
    topic.write([trade(ROWS[0])])
    with copy({"topics": [topic.name]}) as kept:
        kept.wait_for_ticks(1)
    topic.write(quotes)
    with copy({"topics": [topic.name]}, kept):
        wait_for(lambda: kept.skipped == 4)
        topic.write([trade(ROWS[6])])
        assert kept.wait_for_ticks(2) == [ROWS[0], ROWS[6]]


def test_records_that_expired_unread_are_told_and_reading_goes_on(copy, topic):
    topic.write(trades(ROWS[:2]), partition=0)
    with copy({"topics": [topic.name]}) as kept:
        kept.wait_for_ticks(2)
    topic.write(trades(ROWS[2:10]), partition=0)
    topic.expire(0, 7)
    with copy({"topics": ["typo", topic.name]}, kept):
        trouble = kept.wait_for_trouble("has dropped records unread, and topic typo does not exist")
        assert "5 left its retention" in trouble
        assert kept.wait_for_ticks(5) == ROWS[:2] + ROWS[7:10]


def test_a_topic_that_is_deleted_is_told_and_its_successor_is_read_from_its_start(copy, topic):
    topic.write(trades(ROWS[:9]))
    with copy({"topics": [topic.name]}) as kept:
        kept.wait_for_ticks(9)
        topic.delete()
        kept.wait_for_trouble(f"topic {topic.name} does not exist")
        topic.create().write(trades(ROWS[9:12]), partition=0)
        assert kept.wait_for_ticks(12) == ROWS[:12]
        kept.wait_until_well()


def test_a_registry_that_is_away_holds_every_partition_and_rejects_nothing(copy, topic):
    with SchemaRegistry() as registry:
        first = avro_trades(registry)
        second = functools.partial(
            avro_trade, schema_id=avro_trades(registry).keywords["schema_id"]
        )
        topic.write(trades(ROWS[:3], first))
        with copy({"topics": [topic.name], "schema_registry": registry.url}) as kept:
            kept.wait_for_ticks(3)
            registry.status = 503
            topic.write(trades(ROWS[3:20:2], second), partition=0)
            topic.write(trades(ROWS[4:20:2], first), partition=1)
            assert "503" in kept.wait_for_trouble("it waits for its schema registry")
            assert len(kept.ticks) == 3
            registry.status = None
            assert kept.wait_for_ticks(20) == ROWS[:20]
            kept.wait_until_well()
    assert not kept.rejected


def test_messages_that_cannot_be_told_stop_a_start_and_later_only_wait(
    copy, topic, real_kafka, client_name, store
):
    table = {"topics": [topic.name]}
    source = source_for(real_kafka.address, client_name, store, table)
    source.check()
    with copy(table) as kept:
        topic.write(trades(ROWS[:6], vendor_trade))
        assert "[sources.desk]" in kept.wait_for_trouble("are not understood")
    with pytest.raises(InputError, match=r"(?s)source desk: .*\"fill\".*\[sources\.desk\]"):
        source.check()
    with copy(table | VENDOR_MAPPING, kept):
        assert kept.wait_for_ticks(6) == ROWS[:6]


def test_falling_behind_a_live_topic_is_told_until_it_has_caught_up(real_kafka, store, monkeypatch):
    class Slow(Kept):
        def _copy(self, copies):
            super()._copy(copies)
            time.sleep(0.1 * (limits.POLL_RECORDS < 100))

    def is_told():
        topic.write([plain_trade("A", time.time_ns() // 1000, 1.0)] * 30, 0, producer)
        return any("has fallen behind" in (trouble or "") for trouble in kept.troubles)

    topic = TheirTopic(real_kafka.address, f"md-{store.namespace}", 1).create()
    producer = topic.producer()
    table = {"topics": [topic.name]}
    monkeypatch.setattr(limits, "POLL_RECORDS", 5)
    timings = Timings(stall_after=SECOND // 2)
    with copying(real_kafka.address, "confluent", store, table, Slow(), timings=timings) as kept:
        wait_for(is_told, 60)
        monkeypatch.setattr(limits, "POLL_RECORDS", 10_000)
        kept.wait_until_well()


def test_a_cluster_that_has_gone_silent_is_not_taken_for_a_quiet_market(
    real_kafka, client_name, store, topic, monkeypatch
):
    monkeypatch.setattr(copier, "_SURVEY_SECONDS", 3600)
    source = source_for(real_kafka.address, client_name, store, {"topics": [topic.name]})
    is_answering = threading.Event()
    is_answering.set()
    describe = TopicWatch.describe
    monkeypatch.setattr(
        TopicWatch, "describe", lambda *given: is_answering.wait() and describe(*given)
    )
    with RunningSources({"desk": source}, lambda _: Kept()):
        wait_for(lambda: not source.is_behind())
        is_answering.clear()
        wait_for(source.is_behind)
        is_answering.set()
        wait_for(lambda: not source.is_behind())


def test_a_filter_that_lets_nothing_through_is_told(copy, topic):
    topic.write(trades(ROWS[:1000], vendor_trade))
    with copy({"topics": [topic.name], **VENDOR_MAPPING, "where": {"$.k": "trade"}}) as kept:
        kept.wait_for_trouble("none of its messages is a tick")


def test_one_process_copies_and_bars_wait_while_none_does(copy, topic, store):
    is_held = SourceHold(store, ["desk"])
    assert is_held()
    topic.write(trades(ROWS[:3]))
    second = Kept()
    with copy({"topics": [topic.name]}) as first:
        first.wait_for_ticks(3)
        wait_for(lambda: not is_held())
        assert not SourceLease(store, "desk").claim()
    wait_for(is_held)
    topic.write(trades(ROWS[3:6]))
    with copy({"topics": [topic.name]}, second):
        assert second.wait_for_ticks(3) == ROWS[3:6]


@pytest.fixture(scope="module")
def guarded(java, tmp_path_factory):
    with AuthorizingKafka(tmp_path_factory.mktemp("authorizing")) as broker:
        yield broker


def test_the_right_to_read_is_enough_and_a_topic_without_it_holds_up_no_other(
    guarded, client_name, store, namespace
):
    open_, shut = (TheirTopic(guarded.address, f"{namespace}-{n}").create() for n in "ab")
    open_.write(trades(ROWS[:6]))
    shut.write(trades(ROWS[6:9]))
    rights = {("Topic", open_.name, "Read"), ("Topic", shut.name, "Describe")}
    guarded.grant_only(rights)
    table = {"pattern": f"{namespace}-.*"}
    with copying(guarded.guarded, client_name, store, table, options=dict(guarded.login)) as kept:
        kept.wait_for_trouble(f"we may not read topic {shut.name}")
        assert kept.wait_for_ticks(6) == ROWS[:6]
        guarded.grant_only(rights | {("Topic", shut.name, "Read")})
        assert sorted(kept.wait_for_ticks(9)) == sorted(ROWS[:9])
    assert not open_.groups()
