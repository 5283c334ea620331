"""The commands that read the store: `status` and `alerts`."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.alerts.alert import Alert
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.alert_printer import printed_lines
from tailwatch.cli.stopping import StopSignal
from tailwatch.display.console import note, print_json, show
from tailwatch.display.limits import limits_view
from tailwatch.display.live import marks_of, risk_table

if TYPE_CHECKING:
    from state.store import Store

_FOLLOW_SECONDS = 0.2


@o.with_flags(o.STORE)
def status(context: typer.Context, as_json: o.AsJson = False) -> None:
    """Show each series' return today, its standing VaR and ES, and how forecasts have held."""
    with resources.existing_store(o.settings_of(context)) as store:
        series = store.series()
        setup = store.setup()
        rejected = store.rejected()
        unpriced = _count_without_status(store)
        sources = [] if as_json else _about_sources(store)
    if as_json:
        print_json(series)
        return
    if not (setup and series):
        note(f"No ticks have been monitored in namespace {store.namespace} yet.")
    else:
        late = sum(one["late"] for one in series)
        failed = sum(one["model"].get("failed_refits", 0) for one in series)
        counts = f"Late ticks: {late:,}. Rejected records: {rejected:,}. Failed refits: {failed:,}."
        show(
            risk_table(series, setup.bar),
            "",
            *limits_view(series),
            f"Model {setup.model}, on bars of {setup.bar}.",
            counts,
        )
    show(*sources)
    if unpriced:
        show(f"Series with no price yet, as after an announced split: {unpriced:,}.")
    if any(map(marks_of, series)):
        show("`tailwatch explain SYMBOL` says what the marks beside a last tick mean.")


def _about_sources(store: "Store") -> list[str]:
    from state.sources import saved_progress

    if not (saved := saved_progress(store)):
        return []
    from consumers.sources.topics.progress import Progress
    from tailwatch.display.sources import progress_line

    return [progress_line(name, Progress.decode(one, name)) for name, one in saved.items()]


def _count_without_status(store: "Store") -> int:
    from state.connection import explained

    client = store.client
    with explained(client):
        return sum(client.hlen(keys.bars) - client.hlen(keys.status) for keys in store.partitions())


@o.with_flags(o.STORE)
def alerts(
    context: typer.Context,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Keep printing new alerts.")
    ] = False,
    last: Annotated[
        int | None, typer.Option(min=0, max=10**9, metavar="N", help="Start with only the last N.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Print the alert log, oldest first."""
    from state.alert_log import AlertReader

    with resources.existing_store(o.settings_of(context)) as store:
        log = AlertReader(store)
        _print_alerts(log.unread() if last is None else log.latest(last), as_json)
        if follow:
            stop = StopSignal()
            while not stop.wait(_FOLLOW_SECONDS):
                _print_alerts(log.unread(), as_json)


def _print_alerts(alerts: Sequence[Alert], as_json: bool) -> None:
    sys.stdout.buffer.writelines(printed_lines(alerts, as_json))
    sys.stdout.flush()
