"""From a tick's sending to its `touch` alert's arrival, while 20,000 ticks a second flow."""

import dataclasses
import multiprocessing
import sys
import time
from contextlib import closing
from datetime import datetime

import msgspec
import numpy as np

from benchmarks.simulated import bar_ticks
from benchmarks.streaming import bare
from benchmarks.streaming.contender import PROBE_BELOW
from benchmarks.streaming.rig import PARTITIONS, Rig, running
from consumers.kafka.clients import connect
from consumers.wire.ticks import encode_ticks
from monitor.times import SECOND

_SYMBOLS, _RATE, _BAR = 1000, 20_000, 5 * SECOND
_SECONDS, _UNTIMED_SECONDS = 35, 5
_PROBE_EVERY = 251  # Ticks. No symbol gets two in a bar, where the second would raise no alert.


def _feed(address: str, topic: str) -> None:
    """Each tick is dated as it is sent. A probe's price is far down, and the next is back."""
    ticks = bar_ticks(_SYMBOLS, _RATE * _SECONDS, _RATE * _BAR // SECOND // _SYMBOLS)
    ticks.value[_PROBE_EVERY::_PROBE_EVERY] = PROBE_BELOW - 1
    with closing(connect(address)) as cluster, closing(cluster.producer()) as producer:
        started, sent = time.time(), 0
        while sent < len(ticks):
            time.sleep(0.002)
            due = ticks[sent : int((time.time() - started) * _RATE)]
            now = np.full(len(due), time.time_ns() // 1000)
            producer.send(topic, encode_ticks(dataclasses.replace(due, time=now)))
            sent += len(due)
        producer.flush()


def _delays(rig: Rig, namespace: str) -> np.ndarray:
    """In milliseconds."""
    rig.await_quiet()
    poll, delays = bare.confluent(rig.kafka.address, f"{namespace}.alerts").poll, []
    arguments = rig.kafka.address, f"{namespace}.ticks"
    feeder = multiprocessing.get_context("spawn").Process(target=_feed, args=arguments)
    feeder.start()
    while feeder.is_alive():
        values, now = poll(), time.time()
        for record in map(msgspec.json.decode, values):
            if record.get("kind", "touch") == "touch" and record["price"] < PROBE_BELOW:
                delays.append((datetime.fromisoformat(record["time"]).timestamp(), now))
    sent, arrived = np.transpose(delays)
    return 1000 * (arrived - sent)[sent > sent.min() + _UNTIMED_SECONDS]


def tick_to_alert(rig: Rig) -> None:
    relay = [sys.executable, "-m", "benchmarks.streaming.contender", "relaying", rig.kafka.address]
    with running([*relay, "", namespace := rig.namespace(), "confluent", "0"], "ready"):
        theirs = _delays(rig, namespace)
    now = time.time_ns() // 1000
    rig.start_warm(namespace := rig.namespace(), _SYMBOLS, _BAR, now // _BAR * _BAR)
    with running(rig.worker_command(namespace, "--bar", "5s"), "series, from", PARTITIONS):
        ours = _delays(rig, namespace)
    for name, delays in (("tick to touch alert", ours), ("bare relay", theirs)):
        middle, high = np.quantile(delays, [0.5, 0.99])
        print(f"{name}: median {middle:.1f} ms, p99 {high:.1f} ms, over {len(delays):,} probes")
    ratio = np.quantile(ours, 0.99) / np.quantile(theirs, 0.99)
    print(f"p99: {ratio:.2f} times the relay's (goal: 2, or 25 ms)", flush=True)
