"""`tailwatch worker` as a process, between real servers."""

import contextlib
import json
import signal
import time
import uuid
from dataclasses import dataclass

import pytest

from consumers.kafka.clients import connect
from consumers.topics import Topics
from consumers.wire.rows import rows_as_dicts
from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.times import SECOND
from state.alert_log import AlertLog
from tailwatch.replaying.run import outputs_of
from tests.command import json_lines, refusal, running, tailwatch
from tests.servers.ports import free_port
from tests.simulated import market_ticks, write_csv
from tests.waiting import wait_for

SYMBOLS = [f"SIM-{letter}" for letter in "ABCDEF"]
TICKS = market_ticks(24_000, SYMBOLS)


@dataclass
class System:
    client: object
    kafka_flags: list
    redis_flags: list
    store: object
    folder: object

    @property
    def topics(self):
        return Topics.of(self.store.namespace)

    def worker(self, *flags):
        log = self.folder / f"{uuid.uuid4().hex}.log"
        return running(
            "worker",
            "--bar=1s",
            "--stale-after=never",
            *self.kafka_flags,
            *self.redis_flags,
            *flags,
            log=log,
        )

    def publish(self, ticks):
        tailwatch("publish", write_csv(ticks, self.folder / "ticks.csv"), *self.kafka_flags)

    def send(self, *values):
        self.topics.ensure(self.client, 2)
        with contextlib.closing(self.client.producer()) as producer:
            producer.send(self.topics.ticks, ((b"A", value) for value in values))
            producer.flush()

    def saved(self, count):
        return sum(series[count] for series in self.store.series())

    def read(self, topic, until):
        records = []

        def is_enough():
            polled = consumer.poll(0.1)
            for partition in polled.assigned:
                consumer.start(partition, None)
            records.extend(json.loads(value) for batch in polled.batches for value in batch.values)
            return until(records)

        with contextlib.closing(self.client.consumer(topic, uuid.uuid4().hex)) as consumer:
            wait_for(is_enough, 90)
        return records


@pytest.fixture
def system(kafka, client_name, redis_url, store, tmp_path):
    options = kafka.options(client_name)
    flags = [f"--kafka={kafka.address}", f"--client={client_name}", "--partitions=3"]
    flags += [f"--kafka-option={key}={value}" for key, value in options.items()]
    namespace = f"--namespace={store.namespace}"
    client = connect(kafka.address, client_name, options)
    return System(client, [*flags, namespace], [f"--redis={redis_url}", namespace], store, tmp_path)


def distinct(records):
    """A redelivered record must be the very same, or it would count twice here."""
    return {json.dumps(record, sort_keys=True) for record in records}


def test_a_worker_stopped_and_killed_midway_equals_the_replay(system):
    outputs = list(outputs_of(Engine(EngineSettings(SECOND)), [TICKS]))
    forecasts = distinct(row for output in outputs for row in rows_as_dicts(output.forecasts()))
    alerts = [alert.to_dict() for output in outputs for alert in output.alerts]
    assert {"touch", "breach"} <= {alert["kind"] for alert in alerts}

    system.publish(TICKS[:9001])
    with system.worker("--grace=1h") as worker:
        wait_for(lambda: system.saved("ticks") == 9001, 120)
        worker.terminate()
        assert worker.wait(30) == 0

    # This one emits forecasts but dies before it checkpoints them.
    with system.worker("--grace=1h", "--checkpoint=1h") as worker:
        system.publish(TICKS[9001:17_000])
        system.read(system.topics.forecasts, lambda seen: len(seen) > 0.6 * len(forecasts))
        worker.send_signal(signal.SIGKILL)
    system.publish(TICKS[17_000:])

    with system.worker():
        wait_for(lambda: system.saved("bars") == len(forecasts), 120)
    seen = system.read(system.topics.forecasts, lambda seen: len(distinct(seen)) >= len(forecasts))
    assert distinct(seen) == forecasts
    assert len(seen) > len(forecasts)
    seen = system.read(system.topics.alerts, lambda seen: len(distinct(seen)) >= len(alerts))
    assert distinct(seen) == distinct(alerts)
    logged = json_lines(tailwatch("alerts", "--json", *system.redis_flags).stdout)
    assert sorted(alert["id"] for alert in logged) == sorted(alert["id"] for alert in alerts)
    status = json.loads(tailwatch("status", "--json", *system.redis_flags).stdout)
    assert [(series["symbol"], series["late"]) for series in status] == [(s, 0) for s in SYMBOLS]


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
    system.send(tick(9, 100), *bad, tick(7, 1))
    with system.worker("--grace=100ms") as worker:
        rejected = system.read(system.topics.rejected, lambda seen: len(seen) == len(bad))
        # No later tick comes: the second bar closes because it has gone quiet.
        forecasts = system.read(system.topics.forecasts, lambda seen: len(seen) == 2)
        wait_for(lambda: system.saved("bars") == 2)
        assert worker.poll() is None
    rejected.sort(key=lambda rejection: rejection["offset"])
    assert all(why in one["reason"] for one, why in zip(rejected, bad.values(), strict=True))
    assert [forecast["price"] for forecast in forecasts] == [100, 1]
    assert (system.saved("ticks"), system.store.rejected()) == (2, len(bad))


def test_a_worker_whose_lease_was_taken_reloads_and_repeats_no_alert(system):
    expected = Engine(EngineSettings(SECOND)).advance(TICKS).alerts
    system.publish(TICKS[:12_000])
    with system.worker("--grace=1h"):
        wait_for(lambda: system.saved("ticks") == 12_000, 120)
        for partition in range(system.store.setup().partitions):
            system.store.claim(partition)
        system.publish(TICKS[12_000:])
        wait_for(lambda: system.saved("ticks") == len(TICKS), 60)
    assert "checkpoint refused" in "".join(log.read_text() for log in system.folder.glob("*.log"))
    logged = AlertLog(system.store).unread()
    assert sorted(alert.id for alert in logged) == sorted(alert.id for alert in expected)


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
