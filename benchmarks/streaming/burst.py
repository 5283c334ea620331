"""10,000 symbols close a bar at the same instant, bar after bar; then their worker is replaced."""

import re
import statistics
import time
from contextlib import closing
from pathlib import Path

from benchmarks.simulated import bar_ticks
from benchmarks.streaming import bare
from benchmarks.streaming.rig import PARTITIONS, Rig, running
from consumers.kafka.clients import connect
from consumers.wire.ticks import encode_ticks
from consumers.worker.processors import PartitionProcessor
from monitor.engine.engine import Engine
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings

_SYMBOLS = 10_000
_UNTIMED, _BARS = 2, 26  # One of them refits every series' tails.


def _resident_bytes(process_id: int) -> int:
    status = Path(f"/proc/{process_id}/status")
    found = re.search(r"VmRSS:\s*(\d+)", status.read_text()) if status.exists() else None
    return 1024 * int(found[1]) if found else 0


def all_at_once(rig: Rig) -> None:
    ticks, namespace = bar_ticks(_SYMBOLS, _SYMBOLS * (_UNTIMED + _BARS)), rig.namespace()
    with running(rig.worker_command(rig.namespace()), "series, from", PARTITIONS) as idle:
        empty = _resident_bytes(idle.pid)
    rig.start_warm(namespace, _SYMBOLS)
    # No wait for a checkpoint's turn, and no bar is closed for its silence between the bursts.
    command = rig.worker_command(namespace, "--checkpoint", "100ms", "--grace", "1m")
    poll = bare.confluent(rig.kafka.address, f"{namespace}.forecasts").poll
    with (
        running(command, "series, from", PARTITIONS) as worker,
        closing(connect(rig.kafka.address)) as cluster,
        closing(cluster.producer()) as producer,
        rig.store(namespace) as store,
    ):
        figures, forecasts = [], 0
        for bar in range(_UNTIMED + _BARS):
            records = list(encode_ticks(ticks[bar * _SYMBOLS : (bar + 1) * _SYMBOLS]))
            rig.await_quiet()
            written, started = rig.redis_figure("total_net_input_bytes"), time.perf_counter()
            producer.send(f"{namespace}.ticks", records)
            while forecasts < bar * _SYMBOLS:
                forecasts += len(poll())
            out = time.perf_counter() - started
            while sum(store.offset(n) or 0 for n in range(PARTITIONS)) < (bar + 1) * _SYMBOLS:
                time.sleep(0.01)
            saved = time.perf_counter() - started
            figures.append((out, saved, rig.redis_figure("total_net_input_bytes") - written))
        in_worker = _resident_bytes(worker.pid) - empty
        in_redis = rig.redis_figure("used_memory")
    out, saved, written = zip(*figures[_UNTIMED:], strict=True)
    for what, times in (("all forecasts out (goal: 1 s)", out), ("all checkpointed", saved)):
        print(f"{what}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")
    print(f"checkpoint: {statistics.fmean(written) / _SYMBOLS / 1024:.1f} KB a symbol and bar")
    sizes = (size / _SYMBOLS / 1024 for size in (in_redis, in_worker))
    print("state: {:.0f} KB a symbol in Redis, {:.0f} KB of the worker".format(*sizes))
    size = sum(part.nbytes for part in Engine(EngineSettings()).blank)
    print(f"state: {size / 1024:.0f} KB a symbol in the engine (goal: 64)")
    _recover(rig, namespace)


def _recover(rig: Rig, namespace: str) -> None:
    started = time.perf_counter()
    with running(rig.worker_command(namespace), "series, from", PARTITIONS):
        whole = time.perf_counter() - started
    with rig.store(namespace) as store:
        started = time.perf_counter()
        for number in range(PARTITIONS):
            PartitionProcessor(store, number, EngineSettings(), Timings())
        loading = time.perf_counter() - started
    print(f"recovery: {loading:.1f} s to load, {whole:.1f} s from a new worker's start", flush=True)
