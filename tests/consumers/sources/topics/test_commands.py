"""`worker`, `run` and `inspect` on someone else's topic."""

import json
import tomllib

import numpy as np
import pytest

from consumers.decoding.mapping import mapping_of
from consumers.decoding.recognition import table_text
from tests.command import refusal, running, tailwatch
from tests.fleet.system import System
from tests.fleet.their_topic import VENDOR_MAPPING, plain_trade, rows_of, vendor_trade
from tests.messages import avro_trades, protobuf_trades
from tests.servers.schema_registry import SchemaRegistry
from tests.simulated import market_ticks, write_csv
from tests.waiting import wait_for

_MARKET = market_ticks(26_000, [f"SIM-{letter}" for letter in "ABCDEF"])
# Nothing tells the order of two ticks that have one time and lie in different partitions.
TICKS = _MARKET[np.diff(_MARKET.time, prepend=0) > 0]
ROWS = rows_of(TICKS)


@pytest.fixture
def registry():
    with SchemaRegistry() as registry:
        yield registry


def settings_file(folder, topic):
    path = folder / "tailwatch.toml"
    path.write_text(table_text("desk", {"topics": [topic.name]}, mapping_of(VENDOR_MAPPING)))
    return f"--config={path}"


@pytest.mark.parametrize(
    ("layout", "client"),
    [
        ("plain", "confluent"),
        ("mapped", "kafka-python"),
        ("avro", "confluent"),
        ("protobuf", "confluent"),
    ],
)
def test_a_worker_that_is_killed_gives_the_forecasts_of_a_replay(
    layout, client, topic, registry, real_kafka, redis_url, namespace, tmp_path
):
    trade = {
        "plain": plain_trade,
        "mapped": vendor_trade,
        "avro": avro_trades(registry),
        "protobuf": protobuf_trades(registry),
    }[layout]
    values = [trade(*row) for row in ROWS]
    flags = [f"--topic={topic.name}", f"--schema-registry={registry.url}"]
    flags = [settings_file(tmp_path, topic)] if layout == "mapped" else flags
    with System(real_kafka, client, redis_url, namespace, tmp_path) as system:
        # The pause falls inside bars, which must stay open meanwhile.
        topic.write(values[:9000])
        worker = system.worker(*flags, "--grace=1h", *system.session(3))
        system.wait_for(lambda: system.saved("ticks") >= 4000)
        copied = sum(system.ends(system.topics.ticks).values())
        topic.write(values[9000:12_000])
        system.wait_for(lambda: sum(system.ends(system.topics.ticks).values()) > copied)
        worker.kill()
        topic.write(values[12_000:])
        ends = topic.ends()
        system.worker(*flags, *system.session(3))
        system.assert_equals_replay([TICKS])
        assert not system.read(system.topics.rejected)
    assert topic.ends() == ends
    assert sum(ends.values()) == len(ROWS)


def test_a_message_that_is_no_tick_reaches_the_rejected_topic_with_its_origin(
    topic, real_kafka, redis_url, namespace, tmp_path
):
    topic.write([plain_trade(*row) for row in ROWS[:30]])
    topic.write([b"{oops", plain_trade("SIM-A", ROWS[30][1], -1), plain_trade(*ROWS[31])], 1)
    with System(real_kafka, "confluent", redis_url, namespace, tmp_path) as system:
        system.worker(f"--topic={topic.name}", "--topic=typo")
        system.wait_for(lambda: system.saved("ticks") == 31 and system.store.rejected() == 2)
        rejected = map(json.loads, system.read(system.topics.rejected))
        junk, negative = sorted(rejected, key=lambda one: one["origin"]["offset"])
        assert junk["record"] == "{oops"
        assert junk["origin"] == {
            "source": topic.name,
            "topic": topic.name,
            "partition": 1,
            "offset": 10,
        }
        assert "positive" in negative["reason"]

        def data_alerts():
            alerts = map(json.loads, system.read(system.topics.alerts))
            return [alert for alert in alerts if alert["kind"] == "data"]

        [alert] = system.wait_for(data_alerts)
        assert "topic typo does not exist" in alert["message"]
        system.wait_for(lambda: "Ticks: 31." in tailwatch("status", *system.redis_flags).stdout)
        flags = f"--topic={topic.name}", "--topic=typo", *system.kafka_flags, *system.redis_flags
        findings = json.loads(tailwatch("doctor", "--json", *flags, expect=1).stdout)
        assert [one["level"] for one in findings if one["check"] == "source"] == ["fault", "ok"]


def test_run_that_is_killed_counts_each_tick_once(topic, real_kafka, store, redis_url, tmp_path):
    flags = f"--topic={topic.name}", f"--kafka={real_kafka.address}", "--port=0", "--grace=1h"
    flags += f"--redis={redis_url}", f"--namespace={store.namespace}", "--bar=1s"
    values = [plain_trade(*row) for row in ROWS]

    def ticks():
        return sum(series["ticks"] for series in store.series())

    topic.write(values[:9000])
    with running("run", *flags, "--checkpoint=100ms", log=tmp_path / "first.log") as process:
        wait_for(ticks, 120)
        process.kill()
    topic.write(values[9000:])
    with running("run", *flags, log=tmp_path / "second.log"):
        wait_for(lambda: ticks() >= len(ROWS), 120)
    assert (ticks(), sum(series["late"] for series in store.series())) == (len(ROWS), 0)


def test_inspect_prints_a_table_that_reads_the_same_messages(topic, real_kafka, tmp_path):
    values = [plain_trade(*row) for row in ROWS[:90]]
    topic.write([*values, None, b"{oops"])
    groups = topic.groups()
    done = tailwatch("inspect", f"--topic={topic.name}", f"--kafka={real_kafka.address}")
    assert "Ticks: 90. Skipped as heartbeats or other kinds: 1. Rejected: 1." in done.stderr
    table = tomllib.loads(done.stdout)["sources"][topic.name]
    assert (table["topics"], table["symbol"], table["time"]) == (
        [topic.name],
        "ticker",
        "timestamp",
    )
    assert topic.groups() == groups

    (config := tmp_path / "kept.toml").write_text(done.stdout)
    (capture := tmp_path / "capture.jsonl").write_bytes(b"\n".join(values))
    converted = tailwatch("convert", capture, f"--config={config}", f"--source={topic.name}")
    assert (
        converted.stdout == tailwatch("convert", write_csv(TICKS[:90], tmp_path / "a.csv")).stdout
    )


def test_what_cannot_be_told_shows_a_sample_and_the_table_to_complete(
    topic, real_kafka, redis_url, namespace
):
    topic.write([vendor_trade(*row) for row in ROWS[:9]])
    flags = f"--topic={topic.name}", f"--kafka={real_kafka.address}"
    for command in (["inspect"], ["worker", f"--redis={redis_url}", f"--namespace={namespace}"]):
        said = tailwatch(*command, *flags, expect=2).stderr
        assert '"k": "fill"' in said
        assert f"[sources.{topic.name}]" in said
    assert f"did you mean {topic.name}?" in refusal("inspect", f"--topic={topic.name}x", flags[1])
