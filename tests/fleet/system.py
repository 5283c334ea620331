"""One namespace: its topics, its store, its feed and its workers."""

import contextlib
import json
from typing import get_args

import msgspec

from consumers.kafka.clients import connect
from consumers.topics import Topics
from consumers.wire.rows import encode_rows
from monitor.errors import Unreachable
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.times import SECOND
from state.alert_log import AlertReader
from state.connection import connect as connect_redis
from state.connection import explained
from state.store import Store
from state.workers import Cause
from tailwatch.replaying.run import outputs_of
from tailwatch.settings.parsers import patience
from tests.fleet.feed import Feed
from tests.fleet.topic_reader import TopicReader
from tests.fleet.worker_process import WorkerProcess
from tests.waiting import wait_for

BRISK = ("--grace=200ms", "--checkpoint=300ms")
_PARTITIONS = 6
_WARM_UP_TICKS = 25_000
_PATIENCE_SECONDS = 120


class System(contextlib.ExitStack):
    """Leaving it kills its workers and prints their logs."""

    def __init__(self, kafka, client_name, redis_url, namespace, folder):
        super().__init__()
        self._kafka, self._client_name, self._folder = kafka, client_name, folder
        self._readers, self.workers = {}, []
        self.namespace, self.topics = namespace, Topics.of(namespace)
        self.client = self._own(connect(kafka.address, options=kafka.options("confluent")))
        self.partitions = range(self.topics.ensure(self.client, _PARTITIONS))
        self.feed = self._own(Feed(kafka, self.topics.ticks))
        self.look_at(redis_url)
        self.redis_flags = [f"--redis={redis_url}", f"--namespace={namespace}"]
        self.kafka_flags = [
            f"--kafka={kafka.address}",
            f"--client={client_name}",
            f"--namespace={namespace}",
            *(f"--kafka-option={k}={v}" for k, v in kafka.options(client_name).items()),
        ]

    def look_at(self, redis_url):
        """The Redis that the test reads, whichever the workers write."""
        self.store = Store(self._own(connect_redis(redis_url)), self.namespace)

    def worker(self, *flags, trap=None):
        flags = "--bar=1s", "--stale-after=never", *self.kafka_flags, *self.redis_flags, *flags
        log = self._folder / f"{self.namespace}-{len(self.workers)}.log"
        self.workers.append(worker := WorkerProcess(flags, log, trap))
        self.callback(lambda: print(f"{log.name}, exit {worker.exit_code}:\n{log.read_text()}"))
        self.callback(worker.kill)
        return worker

    def session(self, seconds):
        """Flags for how long a silent member keeps its partitions."""
        timeout = self._option("session.timeout.ms", seconds * 1000)
        return timeout, self._option("heartbeat.interval.ms", 150)

    def same_member(self):
        """A flag with which a worker takes its dead forerunner's place at once."""
        return self._option("group.instance.id", self.namespace)

    @contextlib.contextmanager
    def under_load(self):
        """Past the warm-up, so that there are alerts. Afterwards, all must equal the replay."""
        self.feed.send(_WARM_UP_TICKS)
        with self.feed.flowing():
            yield
            self.wait_for_progress()
        self.assert_equals_replay(self.feed.sent)

    def wait_for(self, condition):
        """Looks past a server that is away, and fails at once if a worker has given up."""

        def is_met():
            assert not [worker.log.name for worker in self.workers if (worker.exit_code or 0) > 0]
            with contextlib.suppress(Unreachable):
                return condition()

        is_met.__qualname__ = condition.__qualname__
        return wait_for(is_met, _PATIENCE_SECONDS)

    def wait_for_progress(self, partitions=None):
        """Until each partition has checkpointed a record that is not in Kafka yet."""
        ends = self.ends(self.topics.ticks, partitions)
        self.wait_for(lambda: all(self.saved_offset(n) > end for n, end in ends.items()))

    def wait_until_shared(self, workers):
        def is_even():
            shares = [worker.partitions() for worker in workers]
            held = sorted(number for share in shares for number in share)
            return held == list(self.partitions) and len(set(map(len, shares))) == 1

        self.wait_for(is_even)
        self.wait_for_progress()

    def ends(self, topic, partitions=None):
        wanted = self.partitions if partitions is None else partitions
        ranges = self.wait_for(lambda: self.client.log_ranges(topic, wanted))
        return {number: log.stop for number, log in ranges.items()}

    def saved_offset(self, number):
        with explained(self.store.client):
            return int(self.store.client.hget(self.store.keys(number).progress, "offset") or 0)

    def saved(self, count):
        return sum(series[count] for series in self.store.series())

    def read(self, topic, partitions=None):
        if topic not in self._readers:
            reader = TopicReader(self._kafka.address, topic, len(self.partitions))
            self._readers[topic] = self._own(reader)
        return self._readers[topic].read_to(self.ends(topic, partitions))

    def unsaved_forecasts(self, partitions=None):
        """How many are on Kafka and in no checkpoint. Ask while nobody serves the partitions."""
        emitted = set(self.read(self.topics.forecasts, partitions))
        keys = map(self.store.keys, partitions or self.partitions)
        statuses = (row for one in keys for row in self.store.client.hvals(one.status))
        return len(emitted) - sum(json.loads(status)["bars"] for status in statuses)

    def repeated_forecasts(self):
        forecasts = self.read(self.topics.forecasts)
        return len(forecasts) - len(set(forecasts))

    def markers(self):
        return sum(self.ends(self.topics.ticks).values()) - self.feed.count

    def assert_equals_replay(self, batches):
        """Byte for byte, so that a repeat which differed would count as one too many."""
        forecasts, alerts = _replay(batches)
        assert {"touch", "breach"} <= {alert.kind for alert in alerts}
        self.wait_for(lambda: self.saved("bars") >= len(forecasts))
        assert_same(self.read(self.topics.forecasts), forecasts)
        assert_same(self.read(self.topics.alerts), map(msgspec.json.encode, alerts))
        # A long outage rightly raises alerts about the workers, which no replay has.
        logged = [
            one for one in AlertReader(self.store).unread() if one.cause not in get_args(Cause)
        ]
        assert_same((alert.id for alert in logged), (alert.id for alert in alerts))
        assert len(logged) == len(alerts)
        assert (self.saved("ticks"), self.saved("late")) == (sum(map(len, batches)), 0)

    def _option(self, name, value):
        spelling = name if self._client_name == "confluent" else name.replace(".", "_")
        return f"--kafka-option={spelling}={value}"

    def _own(self, resource):
        return self.enter_context(contextlib.closing(resource))


def _replay(batches):
    forecasts, alerts = [], []
    pipeline = Pipeline(EngineSettings(SECOND, stale_after=patience("never")))
    for output in outputs_of(pipeline, batches):
        forecasts += encode_rows(output.forecasts())
        alerts += output.alerts
    return forecasts, alerts


def assert_same(found, expected):
    found, expected = set(found), set(expected)
    missing, extra = sorted(expected - found), sorted(found - expected)
    assert not missing + extra, (
        f"{len(missing)} missing, {len(extra)} extra: {missing[:1] + extra[:1]}"
    )
