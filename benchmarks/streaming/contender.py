"""One process of a race. It reads a namespace's ticks, and prints its timeline."""

import argparse
import contextlib
import functools
import sys
from collections.abc import Sequence
from typing import Any

from benchmarks.streaming import bare
from benchmarks.streaming.timeline import Timeline
from consumers.worker.garbage import collect_seldom

PROBE_BELOW = 80.0
"""A relay passes on the ticks with a lower price."""


def decoding(args: argparse.Namespace, timeline: Timeline) -> None:
    poll = bare.CLIENTS[args.client](args.kafka, f"{args.namespace}.ticks").poll
    while not timeline.is_over():
        timeline.add(len(list(map(bare.decode, poll()))))


def producing(args: argparse.Namespace, timeline: Timeline) -> None:
    poll, send, settle = bare.CLIENTS[args.client](args.kafka, f"{args.namespace}.ticks")
    topic = f"{args.namespace}.forecasts"
    while not timeline.is_over():
        values = poll()
        for value in values:
            send(topic, value, bare.decode(value).symbol.encode())
        settle()
        timeline.add(len(values))


def relaying(args: argparse.Namespace, timeline: Timeline) -> None:
    poll, send, settle = bare.CLIENTS[args.client](args.kafka, f"{args.namespace}.ticks")
    print("ready", file=sys.stderr, flush=True)
    while True:
        for value in poll():
            if (tick := bare.decode(value)).price < PROBE_BELOW:
                send(f"{args.namespace}.alerts", value, tick.symbol.encode())
        settle()


def working(args: argparse.Namespace, timeline: Timeline) -> None:
    """What `tailwatch worker` runs, with its default settings."""
    from consumers.health.metrics import Health
    from consumers.health.reporting import reporting
    from consumers.kafka.clients import connect
    from consumers.worker.process import WorkerProcess
    from tailwatch.cli import resources
    from tailwatch.settings.fields import Settings

    class Counting(Health):
        def processed(self, number: int, timestamps: Sequence[int], *others: Any) -> None:
            super().processed(number, timestamps, *others)
            timeline.add(len(timestamps))

    settings, health = Settings(redis=args.redis, namespace=args.namespace), Counting(30)
    resources.compiled_pipeline(settings.engine(), is_live=True)
    cluster = functools.partial(connect, args.kafka, args.client)
    with (
        resources.open_store(settings, None) as store,
        contextlib.closing(cluster()) as first,
        reporting(health, store),
    ):
        process = WorkerProcess(
            store, settings.engine(), settings.timings(), health, accept_gap=False
        )
        process.run(first, cluster, settings.partitions, timeline.is_over)


def main() -> None:
    kinds = {one.__name__: one for one in (decoding, producing, relaying, working)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    for name in ("kafka", "redis", "namespace", "client"):
        parser.add_argument(name)
    parser.add_argument("total", type=int, help="records; negative if others read some of them")
    args = parser.parse_args()
    collect_seldom()  # As the worker does for itself.
    kinds[args.kind](args, timeline := Timeline(args.total))
    timeline.print_and_exit()


if __name__ == "__main__":
    main()
