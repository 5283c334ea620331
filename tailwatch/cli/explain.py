"""`tailwatch explain`."""

from datetime import datetime
from typing import Annotated

import typer
from rich.text import Text

from monitor.errors import InputError
from monitor.times import from_datetime
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.display.console import print_json, show
from tailwatch.display.live import alert_line


@o.with_flags(o.STORE)
def explain(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help="A symbol or a portfolio.")],
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Look at the bar of this time; UTC if it has no offset."),
    ] = None,
    last: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="How many alerts to follow up.")
    ] = 5,
    as_json: o.AsJson = False,
) -> None:
    """Say why there was or was not an alert, and what became of the latest ones."""
    from tailwatch.explaining import explanation

    moment = None if at is None else _time_of(at)
    with resources.existing_store(o.settings_of(context)) as store:
        found = explanation.explain(store, symbol, last, moment)
    if as_json:
        print_json(found)
        return
    show(*(finding.text for finding in found.findings))
    if found.alerts:
        show("", Text("Latest alerts", "bold"))
    for one in found.alerts:
        show(alert_line(one.alert) + " (replayed history)" * one.alert.replayed)
        show(*(f"    {to.name or to.subscription}: {to.text}." for to in one.deliveries))


def _time_of(text: str) -> int:
    try:
        return from_datetime(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        raise InputError(f"--at {text!r} is not a time; write it like 2026-01-05T14:31Z") from None
