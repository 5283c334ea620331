"""The commands that talk to Kafka: `worker`, `publish` and `feed`."""

import contextlib
import functools
from pathlib import Path
from typing import Annotated

import typer

from consumers import journal
from consumers.topics import Topics
from monitor.errors import InputError
from monitor.times import SECOND
from tailwatch.cli import options as o
from tailwatch.cli import reading, resources, standard_streams
from tailwatch.cli.sources import topic_sources
from tailwatch.cli.stopping import StopSignal
from tailwatch.display.console import note, with_progress
from tailwatch.settings.fields import Settings


@o.with_flags(o.WORKER)
def worker(context: typer.Context) -> None:
    """Monitor ticks from Kafka, with state in Redis. Start more to scale."""
    settings = o.settings_of(context)
    engine_settings = settings.engine()
    timings = settings.timings()
    zone = settings.zone()
    given = settings.all_sources()
    with contextlib.ExitStack() as stack:
        store = stack.enter_context(resources.open_store(settings, None))
        cluster = stack.enter_context(contextlib.closing(resources.kafka_client(settings)))

        from consumers.checks.checkup import Checkup
        from consumers.health.metrics import Health
        from consumers.health.reporting import reporting
        from consumers.health.server import serving_health
        from consumers.worker.process import WorkerProcess

        checkup = Checkup(settings.namespace, engine_settings, timings)
        health = Health(timings.stall_after / SECOND)
        if settings.metrics:
            address = stack.enter_context(serving_health(health, settings.metrics))
            journal.info("listening", f"metrics on {address}/metrics", address=address)
        stack.enter_context(reporting(health, store))  # So that `serve` waits while it compiles.
        kafka = resources.kafka_to_check(settings, cluster)
        checkup.before_worker(store, kafka)
        for source in given:
            if source.url:
                advice = "a worker does not read it; `tailwatch publish` bridges it into Kafka"
                message = f"source {source.name} is a WebSocket: {advice}"
                journal.warning("source_unread", message, source=source.name)
        sources = topic_sources(settings, store, is_alone=False)
        # Before joining: no partition waits on it.
        resources.compiled_pipeline(engine_settings, is_live=True)
        process = WorkerProcess(
            store,
            engine_settings,
            timings,
            health,
            settings.accept_gap,
            zone,
            sources,
            kafka.inspect,
        )
        connect = functools.partial(resources.kafka_client, settings)
        process.run(cluster, connect, settings.partitions, StopSignal().is_set)
    journal.info("stopped", "checkpointed and stopped")


@o.with_flags(o.KAFKA, reading.FLAGS)
def publish(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="As for `replay`. - is standard input."),
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="TIMES", help="Pace at this multiple of real time.")
    ] = None,
    config: o.Config = None,
    namespace: o.Namespace = None,
) -> None:
    """Send history to Kafka: flat out, unless a speed is given.

    With no file, it sends on the ticks of the settings' WebSocket sources until it is stopped.
    """
    from consumers import publisher
    from tailwatch.files.left_out import skipped_rows

    settings = o.settings_of(context)
    if not files:
        if speed is not None:
            raise InputError("--speed paces files; name one, or leave it out")
        _bridge(settings, settings.source)
        return
    if speed is not None and not speed >= 1:
        raise InputError("--speed must be at least 1: any slower, and bars would close as quiet")
    history = reading.read_history(files, settings)
    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    cluster = resources.kafka_client(settings)
    topics = Topics.of(settings.namespace)
    topics.ensure_ticks(cluster, settings.partitions)
    batches = publisher.paced(history.batches(), speed) if speed else history.batches()
    with contextlib.closing(cluster.producer()) as producer:
        shown = with_progress(batches, history.rows, "Publishing")
        count = publisher.publish(producer, topics.ticks, shown)
    note(f"Published {count:,} ticks to {topics.ticks}.")


def _bridge(settings: Settings, only: str | None) -> None:
    from consumers.sources.websocket.bridge import bridge
    from consumers.sources.websocket.source import WebSocketSource

    known = {source.name: source for source in settings.all_sources() if source.url}
    if not known:
        raise InputError("name a file to publish, or a --config with a source that has a url")
    if only and only not in known:
        raise InputError(f"no source with a url is named {only!r}; there is {', '.join(known)}")
    standard_streams.queue_standard_error()
    journal.log_to_standard_error(as_json=journal.is_json())
    sources = {name: WebSocketSource(known[name]) for name in ([only] if only else known)}
    connect = functools.partial(resources.kafka_client, settings)
    topics = Topics.of(settings.namespace)
    with contextlib.closing(connect()) as cluster:
        topics.ensure_ticks(cluster, settings.partitions)
    journal.info("bridging", f"sending {', '.join(sources)} to {topics.ticks}")
    bridge(sources, connect, topics.ticks, StopSignal().wait)
    journal.info("stopped", "Kafka has every tick; stopped")


@o.with_flags(o.KAFKA)
def feed(
    context: typer.Context,
    config: o.Config = None,
    namespace: o.Namespace = None,
    bar: o.Bar = None,
) -> None:
    """Send a simulated market to Kafka until stopped. It crashes now and then."""
    from consumers import publisher
    from tailwatch.demo.market import SimulatedMarket

    settings = o.settings_of(context)
    cluster = resources.kafka_client(settings)
    topics = Topics.of(settings.namespace)
    topics.ensure_ticks(cluster, settings.partitions)
    market = SimulatedMarket(settings.engine().bar)
    note(f"Sending simulated prices to {topics.ticks}.")
    with contextlib.closing(cluster.producer()) as producer:
        for ticks in market.stream(StopSignal().wait):
            publisher.publish(producer, topics.ticks, [ticks])
