"""`tailwatch run`."""

import contextlib

import typer

from consumers import journal
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.inspecting import print_alerts
from tailwatch.cli.stopping import StopSignal
from tailwatch.settings.fields import HTTP_PORT

_SWEEP_SECONDS = 0.05


def run(
    context: typer.Context,
    as_json: o.AsJson = False,
    config: o.Config = None,
    log_format: o.LogFormat = None,
    port: o.Port = None,
    data: o.Data = None,
    redis: o.Redis = None,
    namespace: o.Namespace = None,
    bar: o.Bar = None,
    model: o.ModelName = None,
    levels: o.Levels = None,
    window: o.Window = None,
    calendar: o.Calendar = None,
    stale_after: o.StaleAfter = None,
    max_symbols: o.MaxSymbols = None,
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
    from consumers.live.piped import PipedTicks
    from tailwatch.web.app import create_app
    from tailwatch.web.server import listen, serving

    resources.compiled_engine(engine_settings)
    stop, folder = StopSignal(), resources.data_folder(settings)
    with (
        # The port comes first: taking over the state would stop a `run` that already has both.
        listen(HTTP_PORT if settings.port is None else settings.port) as listener,
        resources.open_store(settings, folder, sole_writer=True) as store,
        contextlib.closing(LocalMonitor(store, engine_settings, settings.timings())) as monitor,
        serving(create_app(store, monitor, settings.token), listener) as address,
    ):
        journal.info("listening", f"listening on {address}", address=address)
        piped = PipedTicks(0, monitor)
        piped.start()
        while not stop.wait(_SWEEP_SECONDS):
            monitor.sweep(piped.is_behind)
            print_alerts(monitor.take_alerts(), as_json)
            if piped.ended.done():
                piped.ended.result()
                if settings.port is None:
                    monitor.close_bars()
                    break
    print_alerts(monitor.take_alerts(), as_json)
