"""The servers, and namespaces whose symbols are long past their warm-up."""

import contextlib
import dataclasses
import functools
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from kafka.partitioner.default import murmur2

from benchmarks.simulated import FIRST_PRICE, START, bar_ticks
from consumers import publisher
from consumers.kafka.clients import connect
from consumers.topics import Topics
from monitor.engine.engine import Engine
from monitor.engine.table import SeriesState
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MINUTE, format_duration
from state import connection
from state.engine_state import Snapshots
from state.lease import Checkpoint
from state.setup import Setup
from state.snapshot import SavedSeries
from state.store import Store
from tests.servers.apache_kafka import ApacheKafka
from tests.servers.valkey import Valkey

PARTITIONS = 6
_HISTORY, _DISTINCT = 2500, 100
_numbers = itertools.count()


@functools.cache
def _veterans(bar: int, until: int) -> tuple[Snapshots, list[SeriesState]]:
    """Series with full windows, whose last bar closed at `until` and at the first price."""
    engine = Engine(EngineSettings(bar))
    ticks = bar_ticks(_DISTINCT, _DISTINCT * _HISTORY, 1, bar, until - _HISTORY * bar, seed=2)
    prices = ticks.value.reshape(_HISTORY, -1)
    engine.advance(dataclasses.replace(ticks, value=(FIRST_PRICE * prices / prices[-1]).ravel()))
    engine.finish()
    return Snapshots(engine), [engine.state_of(symbol) for symbol in engine.symbols]


@dataclasses.dataclass
class Rig:
    kafka: ApacheKafka
    redis: Valkey

    def namespace(self) -> str:
        """A new one, with its topics."""
        name = f"bench{next(_numbers)}"
        with contextlib.closing(connect(self.kafka.address)) as cluster:
            Topics.of(name).ensure(cluster, PARTITIONS)
        return name

    def publish(self, namespace: str, ticks: Ticks) -> None:
        batches = (ticks[first : first + 50_000] for first in range(0, len(ticks), 50_000))
        with (
            contextlib.closing(connect(self.kafka.address)) as cluster,
            contextlib.closing(cluster.producer()) as producer,
        ):
            publisher.publish(producer, Topics.of(namespace).ticks, batches)

    @contextlib.contextmanager
    def store(self, namespace: str) -> Iterator[Store]:
        with connection.connect(self.redis.url) as client:
            yield Store(client, namespace)

    def start_warm(self, name: str, symbols: int, bar: int = MINUTE, until: int = START) -> None:
        """Empties Redis first. All have seen as many returns, so they all refit at once."""
        self.redis.ask("FLUSHALL")
        snapshots, states = _veterans(bar, until)
        packed = [snapshots.pack(state, None) for state in states]
        homes: list[dict[str, SavedSeries]] = [{} for _ in range(PARTITIONS)]
        for number in range(symbols):
            symbol = f"SIM-{number}"
            home = (murmur2(symbol.encode()) & 0x7FFFFFFF) % PARTITIONS
            homes[home][symbol] = packed[number % len(packed)]
        with self.store(name) as store:
            store.register(Setup(format_duration(bar), snapshots.schema.model))
            for home, series in enumerate(homes):
                store.place(list(series), home, symbols)
                store.claim(home).save(Checkpoint(None, 0, series, schemas=snapshots.schemas))

    def redis_figure(self, name: str) -> int:
        return int(self.redis.ask("INFO")[name])

    def await_quiet(self) -> None:
        """Until what was loaded is on disk. Writing it would take a core, and stall Redis."""
        time.sleep(0.3)
        while self.redis_figure("aof_rewrite_in_progress"):
            time.sleep(0.1)
        os.sync()

    def worker_command(self, namespace: str, *flags: str) -> list[str]:
        servers = "--kafka", self.kafka.address, "--redis", self.redis.url
        return [
            sys.executable,
            "-m",
            "tailwatch",
            "worker",
            *servers,
            "--namespace",
            namespace,
            *flags,
        ]


@contextlib.contextmanager
def started_rig() -> Iterator[Rig]:
    with tempfile.TemporaryDirectory() as folder:
        kafka = ApacheKafka(Path(folder, "kafka"), java_flags=("-Xmx1g", "-XX:+UseSerialGC"))
        with kafka, Valkey(Path(folder, "valkey")) as redis:
            yield Rig(kafka, redis)


@contextlib.contextmanager
def running(command: list[str], ready: str, times: int = 1) -> Iterator[subprocess.Popen[str]]:
    """A process, once it has written `ready` to standard error so many times."""
    with tempfile.NamedTemporaryFile("r") as log, Path(log.name).open("w") as sink:
        process = subprocess.Popen(command, stderr=sink, text=True)
        try:
            while (written := Path(log.name).read_text()).count(ready) < times:
                if process.poll() is not None:
                    raise RuntimeError(f"{command} ended:\n{written}")
                time.sleep(0.02)
            yield process
        finally:
            process.terminate()
            process.wait()
