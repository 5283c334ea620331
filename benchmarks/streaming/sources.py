"""Ticks a second from someone else's topic, copy included, beside bare consuming and decoding.

As a program it is one contender, and prints its timeline.
"""

import argparse
import contextlib
import dataclasses
import functools
import io
import sys
from collections.abc import Callable
from typing import Any

import msgspec
from confluent_kafka import Producer

from benchmarks.simulated import bar_ticks
from benchmarks.streaming import bare
from benchmarks.streaming.rig import Rig
from benchmarks.streaming.throughput import print_ratio, rate_of, rounds_of
from benchmarks.streaming.timeline import Timeline
from consumers.kafka.clients import connect
from consumers.worker.garbage import collect_seldom
from tests import messages
from tests.servers.schema_registry import SchemaRegistry

_SYMBOLS = 1000
_PARTITIONS = 3
_MAPPING = {"where": {"e": "trade"}, "symbol": "s", "time": "T", "price": "p"}


class _Trade(msgspec.Struct, gc=False, rename={"time": "T"}):
    e: str
    s: str
    time: int
    p: float


def _json_trade(symbol: str, time: int, price: float) -> bytes:
    """Simulated, in the layout of a Binance trade."""
    return (
        f'{{"e":"trade","E":{time // 1000 + 1},"s":"{symbol}","t":{time % 10**10},'
        f'"p":"{price:.8f}","q":"0.25000000","T":{time // 1000},"m":true,"M":true}}'
    ).encode()


def their_topics(rig: Rig) -> None:
    with SchemaRegistry() as registry:
        for what, trade, count, rounds, goal in (
            ("json", _json_trade, 4_000_000, 5, "0.25"),
            ("avro", messages.avro_trades(registry), 800_000, 3, "none"),
            ("protobuf", messages.protobuf_trades(registry), 800_000, 3, "none"),
        ):
            topic = _filled_topic(rig, what, trade, count)
            contender = functools.partial(_rate, rig, what, topic, count, registry.url)
            pair = (functools.partial(contender, kind) for kind in ("working", "decoding"))
            ours, limit = rounds_of(*pair, rounds=rounds)
            print_ratio(f"their {what}, copy included", ours, "bare decoding", limit, goal)


def _filled_topic(rig: Rig, what: str, trade: Callable[..., bytes], count: int) -> str:
    """With no keys, so that every symbol is in every partition."""
    topic = f"their-{what}"
    with contextlib.closing(connect(rig.kafka.address)) as cluster:
        cluster.ensure_topics({topic: {}}, _PARTITIONS)
    producer = Producer({"bootstrap.servers": rig.kafka.address, "linger.ms": 50})
    ticks = bar_ticks(_SYMBOLS, count, 100)
    for first in range(0, count, 50_000):
        part = ticks[first : first + 50_000]
        rows = zip(part.symbol.tolist(), part.time.tolist(), part.value.tolist(), strict=True)
        for number, (symbol, time, price) in enumerate(rows):
            value = trade(ticks.symbols[symbol], time, price)
            producer.produce(topic, value, partition=number % _PARTITIONS)
        producer.flush()
    return topic


def _rate(rig: Rig, what: str, topic: str, count: int, registry: str, kind: str) -> float:
    namespace = rig.namespace()
    rig.start_warm(namespace, _SYMBOLS)
    servers = rig.kafka.address, rig.redis.url, registry
    module = "benchmarks.streaming.sources"
    return rate_of(
        rig, [sys.executable, "-m", module, kind, what, topic, *servers, namespace, str(count)]
    )


def _bare_decoder(what: str) -> Callable[[bytes], Any]:
    if what == "json":
        return msgspec.json.Decoder(_Trade, strict=False).decode
    if what == "avro":
        import fastavro

        schema = fastavro.parse_schema(messages.AVRO_TRADE)
        return lambda value: fastavro.schemaless_reader(io.BytesIO(value[5:]), schema, None)
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, timestamp_pb2

    field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(
        name="trade.proto", syntax="proto3", dependency=[timestamp_pb2.DESCRIPTOR.name]
    )
    fields = file.message_type.add(name="Trade").field
    fields.add(name="symbol", number=1, type=field.TYPE_STRING)
    fields.add(
        name="time", number=2, type=field.TYPE_MESSAGE, type_name=".google.protobuf.Timestamp"
    )
    fields.add(name="price", number=3, type=field.TYPE_DOUBLE)
    descriptor_pool.Default().Add(file)
    kind = message_factory.GetMessageClass(descriptor_pool.Default().FindMessageTypeByName("Trade"))

    def decode(value: bytes) -> tuple[object, ...]:
        trade = kind.FromString(value[6:])
        return trade.symbol, trade.time.seconds, trade.time.nanos, trade.price

    return decode


def decoding(args: argparse.Namespace, timeline: Timeline) -> None:
    poll = bare.confluent(args.kafka, args.topic).poll
    decode = _bare_decoder(args.what)
    while not timeline.is_over():
        timeline.add(len(list(map(decode, poll()))))


def working(args: argparse.Namespace, timeline: Timeline) -> None:
    """What `tailwatch worker` runs. It counts the ticks that have reached the engine."""
    from consumers.health.metrics import Health
    from consumers.worker.process import WorkerProcess
    from monitor.pipeline.pipeline import Pipeline
    from monitor.ticks import Ticks
    from tailwatch.cli import resources
    from tailwatch.cli.sources import topic_sources
    from tailwatch.settings.fields import Settings
    from tailwatch.settings.sources import source_of

    settings = Settings(redis=args.redis, kafka=args.kafka, namespace=args.namespace)
    resources.compiled_pipeline(settings.engine(), is_live=True)
    process_events = Pipeline.process

    def counting(pipeline: Pipeline, events: list[Any]) -> Any:
        result = process_events(pipeline, events)
        timeline.add(sum(int(one.is_quote.sum()) for one in events if isinstance(one, Ticks)))
        return result

    Pipeline.process = counting  # type: ignore[assignment,method-assign]
    table = _MAPPING if args.what == "json" else {"schema_registry": args.registry}
    source = source_of("bench", {"topics": [args.topic], **table})
    cluster = functools.partial(connect, args.kafka)
    with resources.open_store(settings, None) as store, contextlib.closing(cluster()) as first:
        sources = topic_sources(
            dataclasses.replace(settings, sources=(source,)), store, is_alone=False
        )
        process = WorkerProcess(
            store, settings.engine(), settings.timings(), Health(30), False, None, sources
        )
        process.run(first, cluster, settings.partitions, timeline.is_over)


def main() -> None:
    kinds = {one.__name__: one for one in (decoding, working)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    for name in ("what", "topic", "kafka", "redis", "registry", "namespace"):
        parser.add_argument(name)
    parser.add_argument("total", type=int)
    args = parser.parse_args()
    collect_seldom()
    kinds[args.kind](args, timeline := Timeline(args.total))
    timeline.print_and_exit()


if __name__ == "__main__":
    main()
