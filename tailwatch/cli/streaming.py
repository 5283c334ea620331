"""The commands that talk to Kafka: `worker`, `publish` and `feed`."""

import contextlib
import logging
from typing import Annotated

import typer

from consumers.topics import Topics
from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.stopping import StopSignal
from tailwatch.display.console import note, with_progress

log = logging.getLogger("tailwatch")


def worker(
    context: typer.Context,
    config: o.Config = None,
    heartbeat: o.Heartbeat = None,
    kafka: o.Kafka = None,
    redis: o.Redis = None,
    namespace: o.Namespace = None,
    client: o.Client = None,
    kafka_option: o.KafkaOption = None,
    partitions: o.Partitions = None,
    bar: o.Bar = None,
    model: o.ModelName = None,
    levels: o.Levels = None,
    window: o.Window = None,
    calendar: o.Calendar = None,
    stale_after: o.StaleAfter = None,
    grace: o.Grace = None,
    max_ahead: o.MaxAhead = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Monitor ticks from Kafka, with state in Redis. Start more to scale."""
    settings = o.settings_of(context)
    engine_settings, topics = settings.engine(), Topics.of(settings.namespace)
    if settings.heartbeat and not settings.heartbeat.parent.is_dir():
        raise InputError(f"--heartbeat: there is no folder {settings.heartbeat.parent}")
    with resources.open_store(settings, None) as store:
        cluster = resources.kafka_client(settings)

        from consumers.live.worker import Worker
        from state.setup import Setup

        store.register(
            Setup.of("worker", topics.ensure(cluster, settings.partitions), engine_settings)
        )
        resources.compiled_engine(
            engine_settings
        )  # Before joining, so that no partition waits on it.
        stop = StopSignal()
        with (
            contextlib.closing(cluster.producer()) as producer,
            contextlib.closing(cluster.consumer(topics.ticks, settings.namespace)) as consumer,
        ):
            log.info("reading %s from %s", topics.ticks, settings.kafka)
            member = Worker(consumer, producer, store, engine_settings, settings.timings())
            member.run(stop.is_set, settings.heartbeat.touch if settings.heartbeat else None)
    log.info("checkpointed and stopped")


def publish(
    context: typer.Context,
    files: o.Files,
    speed: Annotated[
        float | None, typer.Option(metavar="TIMES", help="Pace at this multiple of real time.")
    ] = None,
    config: o.Config = None,
    kafka: o.Kafka = None,
    namespace: o.Namespace = None,
    client: o.Client = None,
    kafka_option: o.KafkaOption = None,
    partitions: o.Partitions = None,
    day_first: o.DayFirst = None,
    timezone: o.Timezone = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
) -> None:
    """Send history to Kafka: flat out, unless a speed is given."""
    from consumers import publisher
    from tailwatch.files.left_out import skipped_rows

    settings = o.settings_of(context)
    if speed is not None and not speed >= 1:
        raise InputError("--speed must be at least 1: any slower, and bars would close as quiet")
    history = resources.read_history(files, settings)
    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    cluster, topics = resources.kafka_client(settings), Topics.of(settings.namespace)
    topics.ensure(cluster, settings.partitions)
    batches = publisher.paced(history.batches(), speed) if speed else history.batches()
    with contextlib.closing(cluster.producer()) as producer:
        shown = with_progress(batches, history.rows, "Publishing")
        count = publisher.publish(producer, topics.ticks, shown)
    note(f"Published {count:,} ticks to {topics.ticks}.")


def feed(
    context: typer.Context,
    config: o.Config = None,
    kafka: o.Kafka = None,
    namespace: o.Namespace = None,
    client: o.Client = None,
    kafka_option: o.KafkaOption = None,
    partitions: o.Partitions = None,
    bar: o.Bar = None,
) -> None:
    """Send a simulated market to Kafka until stopped. It crashes now and then."""
    from consumers import publisher
    from tailwatch.demo.market import SimulatedMarket

    settings = o.settings_of(context)
    cluster, topics = resources.kafka_client(settings), Topics.of(settings.namespace)
    topics.ensure(cluster, settings.partitions)
    market = SimulatedMarket(settings.engine().bar)
    note(f"Sending simulated prices to {topics.ticks}.")
    with contextlib.closing(cluster.producer()) as producer:
        for ticks in market.stream(StopSignal().wait):
            publisher.publish(producer, topics.ticks, [ticks])
