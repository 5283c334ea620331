"""`tailwatch run`."""

import functools
import logging
import os
import sys
import threading
from concurrent.futures import Future
from typing import TYPE_CHECKING

import typer

from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.inspecting import print_alerts
from tailwatch.settings import HTTP_PORT

if TYPE_CHECKING:
    from consumers.live.local import LocalMonitor

log = logging.getLogger("tailwatch")

_SWEEP_SECONDS = 0.05


def run(
    context: typer.Context,
    as_json: o.AsJson = False,
    config: o.Config = None,
    port: o.Port = None,
    data: o.Data = None,
    redis: o.Redis = None,
    namespace: o.Namespace = None,
    bar: o.Bar = None,
    model: o.ModelName = None,
    levels: o.Levels = None,
    window: o.Window = None,
    grace: o.Grace = None,
    max_ahead: o.MaxAhead = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Monitor in one process, with no Kafka: POST ticks to /v1/ticks, or pipe them in.

    Prints alerts as they fire. When piped ticks end, so does it, unless a port was given.
    """
    settings = o.settings_of(context)
    engine_settings = settings.engine()

    from consumers.live.local import LocalMonitor
    from tailwatch.web.app import create_app
    from tailwatch.web.server import serving

    resources.compiled_engine(engine_settings)
    stop = resources.stop_signal()
    with resources.open_store(settings, resources.data_folder(settings), sole_writer=True) as store:
        on_alerts = functools.partial(print_alerts, as_json=as_json)
        monitor = LocalMonitor(store, engine_settings, settings.timings(), on_alerts)
        app = create_app(store, monitor, settings.token)
        try:
            with serving(app, HTTP_PORT if settings.port is None else settings.port) as address:
                log.info("listening on %s", address)
                piped = _read_standard_input(monitor)
                while not stop.wait(_SWEEP_SECONDS):
                    monitor.keep_time()
                    if piped.done() and piped.result() and settings.port is None:
                        monitor.close_bars()
                        break
        finally:
            monitor.checkpoint()


def _read_standard_input(monitor: "LocalMonitor") -> Future[int]:
    """In a daemon thread, since a silent pipe must not keep the process from ending."""
    from consumers.live.piped import feed_piped

    lines: Future[int] = Future()

    def read() -> None:
        try:
            lines.set_result(feed_piped(functools.partial(os.read, sys.stdin.fileno()), monitor))
        except Exception as error:
            lines.set_exception(error)

    if sys.stdin and not sys.stdin.isatty():
        threading.Thread(target=read, daemon=True).start()
    return lines
