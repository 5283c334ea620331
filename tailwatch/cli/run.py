"""`tailwatch run`."""

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import typer

from consumers import journal
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.alert_printer import AlertPrinter
from tailwatch.cli.sources import live_sources
from tailwatch.cli.stopping import StopSignal
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from consumers.local.monitor import LocalMonitor
    from consumers.sources.interface import RunnableSource
    from state.store import Store

_SWEEP_SECONDS = 0.05


@o.with_flags(o.STORE, o.SOURCE, o.KAFKA_CLIENT, o.FORECASTS, o.LIVE)
def run(
    context: typer.Context,
    as_json: o.AsJson = False,
    log_format: o.LogFormat = None,
    host: o.Host = None,
    port: o.Port = None,
    model: o.ModelName = None,
) -> None:
    """Monitor in one process: read sources, POST ticks to /v1/ticks, or pipe them in.

    Prints alerts, delivers them to subscribers, and serves the dashboard. When piped ticks end,
    so does it, unless it has a source or a port was given. A bar that they end in stays open for
    the next run.
    """
    settings = o.settings_of(context)
    monitor_here(settings, lambda store, _: live_sources(settings, store), as_json=as_json)


def monitor_here(
    settings: Settings,
    sources_for: Callable[["Store", "LocalMonitor"], Mapping[str, "RunnableSource"]],
    *,
    as_json: bool,
    exchange: str | None = None,
) -> None:
    """Blocks until it is stopped, or its only input has ended."""
    engine_settings = settings.engine()
    zone = settings.zone()

    from consumers.checks.checkup import Checkup
    from consumers.local.monitor import LocalMonitor
    from consumers.local.piped import PipedTicks, is_piped
    from consumers.sources.destinations import IntoMonitor
    from consumers.sources.metrics import SourceMetrics
    from consumers.sources.running import RunningSources
    from tailwatch.web import hosting

    folder = resources.data_folder(settings)
    with contextlib.closing(AlertPrinter(as_json)) as printer, contextlib.ExitStack() as stack:
        # The port comes first: taking over the state would stop a `run` that already has both.
        may_move = folder is not None and is_piped(0)  # The folder's own lock keeps a second out.
        listener = stack.enter_context(
            (hosting.listen_anywhere if may_move else hosting.listen)(settings)
        )
        resources.compiled_pipeline(engine_settings, is_live=True)
        stop = StopSignal()
        store = stack.enter_context(resources.open_store(settings, folder, sole_writer=True))
        timings = settings.timings()
        Checkup(settings.namespace, engine_settings, timings).before_run(store)
        monitor = LocalMonitor(store, engine_settings, timings, zone, exchange=exchange)
        stack.callback(monitor.close)
        sources = sources_for(store, monitor)
        site = stack.enter_context(hosting.hosted_with(monitor, store, settings, listener))
        journal.info("listening", f"listening on {site.address}", address=site.address)
        metrics = SourceMetrics(monitor.health.registry)
        into_monitor = functools.partial(IntoMonitor, metrics=metrics, monitor=monitor)
        running = stack.enter_context(RunningSources(sources, into_monitor))
        piped = PipedTicks(0, monitor)
        piped.start()
        while not stop.wait(_SWEEP_SECONDS):
            running.check()
            if running.is_any_behind():
                monitor.wait_anew()
            monitor.sweep(piped.is_behind)
            printer.print(monitor.take_alerts())
            if piped.ended.done():
                piped.ended.result()
                if settings.port is None and not sources:
                    monitor.pause()
                    site.is_finished.set()
                    break
        stack.close()  # Save, deliver and let go of the store before waiting for a slow reader.
        printer.print(monitor.take_alerts())
        printer.wait_for_reader(stop.is_set)
