"""`tailwatch doctor`."""

import contextlib
import functools
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING

import typer
from rich.text import Text

from consumers.checks.findings import Check, Finding
from monitor.errors import TailwatchError
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.display.console import console, print_json
from tailwatch.settings.fields import LOCAL_KAFKA, LOCAL_REDIS, Settings

if TYPE_CHECKING:
    from state.connection import Redis

_ANSWER_SECONDS = 5
_TICK_SECONDS = 2
_KAFKA_REACH = Check("kafka.reach")
_REDIS_REACH = Check("redis.reach")
_STYLES = {"ok": "green", "unchecked": "cyan", "warning": "yellow", "fault": "bold red"}


@o.with_flags(o.WORKER)
def doctor(context: typer.Context, as_json: o.AsJson = False) -> None:
    """Check Kafka, Redis, sources and calendars for a worker with these settings. Changes nothing.

    Exits with 1 if it finds a fault.
    """
    settings = o.settings_of(context)
    findings = [*_examine(settings), *_examine_sources(settings)]
    if as_json:
        print_json([{"check": f.check, "level": f.level, "message": f.message} for f in findings])
    else:
        _print_lines(findings)
    if any(finding.level == "fault" for finding in findings):
        raise typer.Exit(1)


def _examine(settings: Settings) -> list[Finding]:
    from consumers.checks.checkup import Checkup
    from consumers.checks.redis_server import EVERY_USE
    from state.connection.client import address_of
    from state.store import Store

    checkup = Checkup(settings.namespace, settings.engine(), settings.timings())
    settings.zone()  # A worker refuses an unknown one.
    reach = []
    store = kafka = None
    connecting = _connect_to_redis(settings)
    deadline = time.monotonic() + _ANSWER_SECONDS
    with contextlib.ExitStack() as stack:
        try:
            client = resources.kafka_client(settings, _ANSWER_SECONDS)
            stack.callback(client.close)
            kafka = resources.kafka_to_check(settings, client, _TICK_SECONDS)
            reach.append(_KAFKA_REACH.ok(f"Kafka at {settings.kafka or LOCAL_KAFKA} answers"))
        except TailwatchError as error:
            reach.append(_KAFKA_REACH.refused(error))
        try:
            redis = connecting.result(max(deadline - time.monotonic(), 0))
            stack.callback(redis.close)
            store = Store(redis, settings.namespace)
            reach.append(_REDIS_REACH.ok(f"Redis at {address_of(redis)} answers"))
        except TailwatchError as error:
            reach.append(_REDIS_REACH.refused(error))
        except TimeoutError:
            silence = f"Redis did not answer within {_ANSWER_SECONDS} s"
            reach.append(_REDIS_REACH.fault(f"{silence}; check --redis and that it is running"))
        return [*reach, *checkup.without_kafka(store, EVERY_USE), *checkup.with_kafka(store, kafka)]


def _examine_sources(settings: Settings) -> Iterator[Finding]:
    for source in settings.all_sources():
        if source.reads_topics:
            from consumers.checks.sources import check_source

            connect = functools.partial(resources.source_client, source, settings, _ANSWER_SECONDS)
            yield from check_source(source, connect, settings.namespace)


def _connect_to_redis(settings: Settings) -> "Future[Redis]":
    """On a thread that can be left behind, since a frozen server holds its client for minutes."""
    from state.connection import connect

    connecting: Future[Redis] = Future()

    def run() -> None:
        try:
            connecting.set_result(connect(settings.redis or LOCAL_REDIS, settings.redis_password))
        except Exception as error:
            connecting.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return connecting


def _print_lines(findings: Sequence[Finding]) -> None:
    output = console()
    width = max(len(finding.check) for finding in findings)
    for one in findings:
        level = (f"{one.level:9}", _STYLES[one.level])
        output.print(Text.assemble(level, f"  {one.check:{width}}  {one.message}"), soft_wrap=True)
    counts = Counter(finding.level for finding in findings)
    output.print(
        f"\nFaults: {counts['fault']}. Warnings: {counts['warning']}. "
        f"Not checked: {counts['unchecked']}."
    )
