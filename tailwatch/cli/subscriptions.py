"""`tailwatch subscriptions`. A running `serve` or `run` notices each change within a second."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.times import parse_duration
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.forms import Kinds, Symbols, as_flags, given_fields
from tailwatch.display.alerting import failure_table, subscription_table
from tailwatch.display.console import note, print_json, show

if TYPE_CHECKING:
    from consumers.delivery.subscription_service import SubscriptionService

app = typer.Typer(no_args_is_help=True, help="Say which alerts go where.")

_filter, _timing = map(o.in_panel, ("Which alerts", "How often"))
_URL = "A webhook, Alertmanager or Apprise URL. - reads it from standard input."

Id = Annotated[str, typer.Argument(metavar="ID")]
Name = Annotated[o.Text, typer.Option(metavar="TEXT", help="For lists.")]
_CONFIG = {
    "symbols": Symbols,
    "kinds": Kinds,
    "min_severity": Annotated[o.Text, _filter("NAME", "info, warning (the default) or critical.")],
    "min_level": Annotated[float | None, _filter("LEVEL", "Only losses past this VaR, like 0.99.")],
    "side": Annotated[o.Text, _filter("NAME", "Falls or rises: down, up or both (the default).")],
    "history": Annotated[
        bool | None, _filter(None, "Replayed history too.", "--history/--no-history")
    ],
    "send_resolved": Annotated[
        bool | None,
        _filter(None, "Say when a condition ends.", "--send-resolved/--no-send-resolved"),
    ],
    "group_by": Annotated[o.Text, _timing("NAME", "kind (the default), symbol or none.")],
    "batch": Annotated[o.Text, _timing("TIME", "A group's wait after a message. 5s; chat 1m.")],
    "cooldown": Annotated[o.Text, _timing("TIME", "Holds back a symbol's repeats. 0s; chat 5m.")],
    "remind": Annotated[o.Text, _timing("TIME", "Repeats what is unacknowledged. Default: never.")],
    "retry_for": Annotated[o.Text, _timing("TIME", "Then a message is given up. Default: 1h.")],
    "heartbeat": Annotated[
        o.Text, _timing("TIME", "Send no alerts, only a heartbeat for a dead man's switch.")
    ],
}


@contextlib.contextmanager
def _service(context: typer.Context) -> Iterator["SubscriptionService"]:
    from consumers.delivery.subscription_service import SubscriptionService

    settings = o.settings_of(context)
    with resources.existing_store(settings) as store, as_flags(context):
        yield SubscriptionService(store, settings.webhook_allow)


def _config(context: typer.Context) -> dict[str, object]:
    from state.alerting.subscription import SubscriptionConfig

    given = given_fields(context, SubscriptionConfig)
    return given | {"url": sys.stdin.readline().strip()} if given.get("url") == "-" else given


def _note_unheard(subscription: dict[str, Any]) -> None:
    """Few would expect that a filter on severity also hides the monitor's blindness."""
    kinds = [kind for kind in ("data", "stale") if kind in (subscription["kinds"] or [kind])]
    is_heartbeat = parse_duration(subscription["heartbeat"])
    if subscription["min_severity"] == "critical" and kinds and not is_heartbeat:
        flags = " ".join(f"--kind {kind}" for kind in kinds)
        note(
            f"This subscription will not hear the {' and '.join(kinds)} alerts of severity "
            "warning, which say that a series is not being watched. "
            f"To hear them, add another with {flags}."
        )


@app.command()
@o.with_flags(_CONFIG, o.STORE)
def add(
    context: typer.Context,
    url: Annotated[str, typer.Argument(metavar="URL", help=_URL)],
    name: Name = None,
    channel: Annotated[
        o.Text, typer.Option(metavar="NAME", help="webhook, alertmanager or apprise.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Subscribe. A webhook's signing secret is shown this once."""
    with _service(context) as service:
        created = service.subscribe(_config(context))
    _note_unheard(created)
    if as_json:
        print_json(created)
        return
    print(f"Added {created['id']}, by {created['channel']}.")
    if created["secret"]:
        print(f"Its signing secret, which is not shown again: {created['secret']}")


@app.command()
@o.with_flags(_CONFIG, o.STORE)
def change(
    context: typer.Context,
    id: Id,
    url: Annotated[o.Text, typer.Option("--url", metavar="URL", help=_URL)] = None,
    name: Name = None,
    paused: Annotated[bool | None, typer.Option("--pause/--resume", show_default=False)] = None,
) -> None:
    """Change what is given, and keep the rest."""
    with _service(context) as service:
        given = _config(context)
        changed = service.change(id, given)
    show(subscription_table([changed]))
    if given.keys() & {"min_severity", "kinds"}:
        _note_unheard(changed)


@app.command()
@o.with_flags(o.STORE)
def rotate(
    context: typer.Context,
    id: Id,
    overlap: Annotated[
        o.Text, typer.Option(metavar="TIME", help="How long the old one signs too. Default: 24h.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Give a webhook a new signing secret, which is shown this once."""
    with _service(context) as service:
        rotated = service.rotate(id, {"overlap": overlap})
    if as_json:
        print_json(rotated)
        return
    old = rotated["old_secrets"]
    note(f"The old secret signs too until {old[0]['until']}." if old else "The old secret is void.")
    print(f"Its new signing secret, which is not shown again: {rotated['secret']}")


@app.command("list")
@o.with_flags(o.STORE)
def list_(context: typer.Context, as_json: o.AsJson = False) -> None:
    """Every subscription, and how its delivery is going."""
    with _service(context) as service:
        found = list(map(service.describe, service.subscriptions.all()))
    if as_json:
        print_json(found)
    elif found:
        show(subscription_table(found))
    else:
        note("There are no subscriptions; `tailwatch subscriptions add URL` makes one.")


@app.command()
@o.with_flags(o.STORE)
def remove(context: typer.Context, id: Id) -> None:
    """Unsubscribe. One that a settings file still has comes back at the next start."""
    with _service(context) as service:
        service.subscriptions.remove(id)
    note(f"Removed {id}.")


@app.command("test")
@o.with_flags(o.STORE)
def send_test(context: typer.Context, id: Id) -> None:
    """Send a test message, from this machine."""
    with _service(context) as service:
        service.test(id)
    note("The test message was delivered.")


@app.command()
@o.with_flags(o.STORE)
def failures(context: typer.Context, id: Id, as_json: o.AsJson = False) -> None:
    """The messages that were given up on."""
    with _service(context) as service:
        found = service.subscriptions.failures(id, service.subscriptions.failed_ids(id))
    if as_json:
        print_json(found)
    elif found:
        show(failure_table(found))
    else:
        note("No message has failed.")


@app.command()
@o.with_flags(o.STORE)
def resend(
    context: typer.Context,
    id: Id,
    message: Annotated[o.Text, typer.Argument(metavar="[MESSAGE]", show_default=False)] = None,
) -> None:
    """Send one failed message again, or all of them, from this machine."""
    with _service(context) as service:
        if not (failed := [message] if message else service.subscriptions.failed_ids(id)):
            note("No message has failed.")
        for message_id in failed:
            if service.resend(id, message_id):
                note(f"Delivered {message_id}.")
            else:
                note(f"Dropped {message_id}: its conditions have all resolved.")
