"""`tailwatch worker` as a process. Most of these also run on the mock cluster."""

import contextlib
import json
import time

import pytest

from consumers.wire.ticks import encode_ticks
from tests.command import json_lines, refusal, tailwatch
from tests.fleet.system import BRISK, System
from tests.servers.ports import free_port
from tests.simulated import market_ticks, write_csv

SYMBOLS = [f"SIM-{letter}" for letter in "ABCDEF"]
TICKS = market_ticks(24_000, SYMBOLS)


@pytest.fixture
def system(kafka, client_name, redis_url, namespace, tmp_path):
    with System(kafka, client_name, redis_url, namespace, tmp_path) as system:
        yield system


def send(system, keyed_values):
    with contextlib.closing(system.client.producer()) as producer:
        producer.send(system.topics.ticks, keyed_values)
        producer.flush()


def records(system, topic):
    return [json.loads(value) for value in system.read(topic)]


def test_a_worker_stopped_and_killed_midway_equals_the_replay(system, tmp_path):
    # The pauses fall inside bars, which must stay open meanwhile.
    patient = "--grace=1h", *system.session(3)
    tailwatch("publish", write_csv(TICKS[:9001], tmp_path / "ticks.csv"), *system.kafka_flags)
    worker = system.worker(*patient)
    system.wait_for(lambda: system.saved("ticks") == 9001)
    assert worker.stop() == 0

    worker = system.worker(*patient, "--checkpoint=1h")
    system.wait_for(worker.partitions)
    send(system, encode_ticks(TICKS[9001:17_000]))
    system.wait_for(lambda: system.unsaved_forecasts() > 0)
    worker.kill()
    send(system, encode_ticks(TICKS[17_000:]))

    system.worker(*BRISK, *system.session(3))
    system.assert_equals_replay([TICKS])
    assert system.repeated_forecasts() > 0
    logged = json_lines(tailwatch("alerts", "--json", *system.redis_flags).stdout)
    emitted = {alert["id"] for alert in records(system, system.topics.alerts)}
    assert sorted(alert["id"] for alert in logged) == sorted(emitted)
    status = json.loads(tailwatch("status", "--json", *system.redis_flags).stdout)
    assert [series["symbol"] for series in status] == SYMBOLS


def test_bad_records_are_rejected_and_a_crash_is_not(system):
    now = int(time.time())

    def tick(ago, price):
        return json.dumps({"symbol": "A", "time": now - ago, "price": price}).encode()

    bad = {
        b"\xff\x00": "not JSON",
        b'{"symbol": "A", "price": 1}': "`time`",
        tick(8, -3): "not finite and positive",
        b" " * 100_000 + tick(8, 5): "limit",
        tick(-86_400, 7): "too far ahead",
    }
    send(system, ((b"A", value) for value in (tick(9, 100), *bad, tick(7, 1))))
    worker = system.worker(*BRISK)
    # No later tick comes: the second bar closes because it has gone quiet.
    system.wait_for(lambda: system.saved("bars") == 2)
    assert worker.exit_code is None
    rejected = sorted(records(system, system.topics.rejected), key=lambda one: one["offset"])
    assert all(why in one["reason"] for one, why in zip(rejected, bad.values(), strict=True))
    assert [forecast["price"] for forecast in records(system, system.topics.forecasts)] == [100, 1]
    assert (system.saved("ticks"), system.store.rejected()) == (2, len(bad))


@pytest.mark.usefixtures("real_kafka")  # The mock drops the oldest of so many forecasts.
def test_a_worker_whose_lease_was_taken_reloads_and_repeats_no_alert(system):
    with system.under_load():
        worker = system.worker(*BRISK)
        system.wait_for_progress()
        for partition in system.partitions:
            system.store.claim(partition)
    assert worker.has_logged("refused", "another process has taken it over")


def test_unreachable_redis_is_one_line_without_the_password(kafka):
    address = f"127.0.0.1:{free_port()}"
    flags = f"--kafka={kafka.address}", f"--redis=redis://:hunter2@{address}"
    line = refusal("worker", *flags, expect=1)
    assert address in line
    assert "hunter2" not in line


def test_unreachable_kafka_is_one_line(redis_url, client_name):
    address = f"127.0.0.1:{free_port()}"
    flags = f"--kafka={address}", f"--redis={redis_url}", f"--client={client_name}"
    assert address in refusal("worker", *flags, expect=1)
