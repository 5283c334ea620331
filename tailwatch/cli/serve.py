"""`tailwatch serve`."""

import contextlib
import functools

import typer

from consumers import journal
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.stopping import StopSignal


@o.with_flags(o.KAFKA)
def serve(
    context: typer.Context,
    config: o.Config = None,
    log_format: o.LogFormat = None,
    host: o.Host = None,
    port: o.Port = None,
    redis: o.Redis = None,
    namespace: o.Namespace = None,
    timezone: o.Timezone = None,
) -> None:
    """The API, the dashboard and alert delivery, for a fleet of workers. Start more to share them.

    Only with --kafka does it take ticks by POST, and pass them on.
    """
    settings = o.settings_of(context)

    from consumers.relay import Relay
    from consumers.topics import Topics
    from consumers.wire.plain.ticks import load_machine_code
    from state.connection.version import require_least_version
    from tailwatch.web import hosting

    connect = functools.partial(resources.kafka_client, settings)
    topics = Topics.of(settings.namespace)
    with resources.saying_when_compiling("the reader of ticks"):
        load_machine_code()
    relay = Relay(connect, topics, settings.partitions, settings.max_ahead, settings.zone())
    intake = relay.take_records if settings.kafka else None
    stop = StopSignal()
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(hosting.listen(settings))
        store = stack.enter_context(resources.open_store(settings, None))
        require_least_version(store.client)
        stack.callback(relay.close)
        site = stack.enter_context(hosting.hosted(store, settings, listener, intake))
        journal.info("listening", f"listening on {site.address}", address=site.address)
        while not stop.wait(60):
            pass
