"""The worker's loop, on a real store and a Kafka whose failures the test chooses."""

import contextlib
import time
from types import SimpleNamespace

import pytest

from consumers.health.metrics import Health
from consumers.kafka.interface import Batch, PartitionState, Polled, TopicInfo
from consumers.wire.ticks import encode_ticks
from consumers.worker.loop import Worker
from consumers.worker.outputs import Outputs
from consumers.worker.processors import PartitionProcessor
from consumers.worker.source import Source
from monitor.errors import TailwatchError, Unreachable
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from tests.simulated import market_ticks


class ScriptedKafka:
    """Client, consumer and producer in one: ten ticks on one partition, and a clock."""

    def __init__(self):
        self.values = [value for _, value in encode_ticks(market_ticks(10))]
        self.now, self.position, self.assigned = 0.0, None, [0]
        self.end = 10
        self.sent, self.flush_error, self.answer_seconds, self.is_stuck = [], None, 0, False

    def poll(self, timeout):
        self.now += timeout
        polled, self.assigned = Polled(assigned=self.assigned), []
        if self.position != 0 or self.is_stuck:
            return polled
        self.position = 10
        return Polled(batches=[Batch(0, self.values, range(10), [-1] * 10)])

    def start(self, partition, offset):
        self.position = offset or 0

    def send(self, topic, records, partition=None):
        self.sent += [topic.rpartition(".")[2] for _ in records]

    def flush(self):
        if self.flush_error:
            raise self.flush_error

    def is_flushed(self):
        return not self.flush_error

    def positions(self):
        return {}

    def is_member(self):
        return True

    def close(self):
        pass

    def partition_states(self, topic, partitions=None):
        self.now += self.answer_seconds
        return {0: PartitionState(1, 1, end=self.end, readable_end=self.end)}

    def describe(self, topic):
        return TopicInfo("id", 1)

    def log_ranges(self, topic, partitions):
        return {0: range(self.end)}

    def commit(self, offsets):
        pass


@pytest.fixture
def rig(store):
    kafka, settings = ScriptedKafka(), EngineSettings()
    health, source = Health(30, lambda: kafka.now), Source(kafka, store, settings, False)

    began = time.time()

    def load(number):
        return PartitionProcessor(
            store, number, settings, Timings(), clock=lambda: began + kafka.now
        )

    worker = Worker(
        kafka, Outputs(lambda: kafka), kafka, source, load, Timings(), health, lambda: kafka.now
    )

    def run_until(second):
        with contextlib.suppress(TailwatchError):
            worker.run(lambda: kafka.now >= second)

    return SimpleNamespace(kafka=kafka, health=health, run_until=run_until)


def ticks_saved(store):
    return sum(series["ticks"] for series in store.series())


@pytest.mark.parametrize(("error", "saved"), [(None, 10), (TailwatchError("refused"), 0)])
def test_nothing_is_checkpointed_unless_kafka_holds_its_outputs(rig, store, error, saved):
    rig.kafka.flush_error = error
    rig.run_until(5)
    assert ticks_saved(store) == saved


def test_an_outage_is_waited_out_and_each_tick_counts_once(rig, store):
    rig.kafka.flush_error = Unreachable("cannot reach Kafka")
    rig.run_until(5)
    assert ticks_saved(store) == 0
    rig.kafka.flush_error = None
    rig.run_until(10)
    assert (ticks_saved(store), rig.health.faults()) == (10, [])


@pytest.mark.parametrize(("answer_seconds", "markers"), [(0, 3), (5, 0)])
def test_kafkas_own_silence_closes_no_bar(rig, answer_seconds, markers):
    rig.kafka.answer_seconds = answer_seconds
    rig.run_until(70)
    assert rig.kafka.sent.count("ticks") == markers


def test_a_marker_that_an_outage_swallowed_is_sent_afterwards(rig):
    def fail_once(*_):
        del rig.kafka.send
        raise Unreachable("cannot reach Kafka")

    rig.run_until(1)
    rig.kafka.send = fail_once
    rig.run_until(140)
    assert rig.kafka.sent.count("ticks") == 3


def test_a_write_that_is_never_confirmed_keeps_the_worker_unready(rig):
    rig.kafka.flush_error = Unreachable("Kafka did not confirm a write")
    rig.run_until(5)
    for second in range(6, 40):
        rig.run_until(second)
        [fault] = rig.health.faults()
        assert "does not confirm writes to the outputs" in fault


def test_a_stalled_partition_fails_readiness_until_it_moves(rig):
    rig.kafka.is_stuck = True
    rig.run_until(25)
    assert rig.health.faults() == []
    rig.run_until(35)
    assert rig.health.faults() == ["partition 0 has stalled with records waiting"]
    assert rig.health.registry.get_sample_value("tailwatch_lag_records", {"partition": "0"}) == 10
    rig.kafka.is_stuck = False
    rig.run_until(36)
    assert rig.health.faults() == []


def test_a_loop_that_has_stopped_turning_fails_readiness(rig):
    rig.run_until(5)
    rig.kafka.now += 31
    assert "not heard from both servers" in rig.health.faults()[0]
