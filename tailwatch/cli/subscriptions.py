"""`tailwatch subscriptions`. A running `serve` or `run` notices each change within a second."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.forms import Kinds, Symbols, as_flags, given_fields, print_json
from tailwatch.display.alerting import failure_table, subscription_table
from tailwatch.display.console import note, show

if TYPE_CHECKING:
    from consumers.delivery.office import Office

app = typer.Typer(no_args_is_help=True, help="Say which alerts go where.")

_filter, _timing = map(o.in_panel, ("Which alerts", "How often"))
_URL = "A webhook, Alertmanager or Apprise URL. - reads it from standard input."

Id = Annotated[str, typer.Argument(metavar="ID")]
Name = Annotated[o.Text, typer.Option(metavar="TEXT", help="For lists.")]
MinSeverity = Annotated[o.Text, _filter("NAME", "info, warning (the default) or critical.")]
MinLevel = Annotated[float | None, _filter("LEVEL", "Only losses past this VaR, like 0.99.")]
History = Annotated[bool | None, _filter(None, "Replayed history too.", "--history/--no-history")]
SendResolved = Annotated[
    bool | None, _filter(None, "Say when a condition ends.", "--send-resolved/--no-send-resolved")
]
GroupBy = Annotated[o.Text, _timing("NAME", "kind (the default), symbol or none.")]
Batch = Annotated[o.Text, _timing("TIME", "A group's wait after a message. Default: 5s; chat 1m.")]
Cooldown = Annotated[
    o.Text, _timing("TIME", "Holds back a symbol's repeats. Default: 0s; chat 5m.")
]
Remind = Annotated[o.Text, _timing("TIME", "Repeats what is unacknowledged. Default: never.")]
RetryFor = Annotated[o.Text, _timing("TIME", "Then a message is listed as failed. Default: 1h.")]


@contextlib.contextmanager
def _office(context: typer.Context) -> Iterator["Office"]:
    from consumers.delivery.office import Office

    settings = o.settings_of(context)
    with resources.existing_store(settings) as store, as_flags(context):
        yield Office(store, settings.webhook_allow)


def _terms(context: typer.Context) -> dict[str, object]:
    from state.alerting.subscription import Terms

    given = given_fields(context, Terms)
    return given | {"url": sys.stdin.readline().strip()} if given.get("url") == "-" else given


@app.command()
def add(
    context: typer.Context,
    url: Annotated[str, typer.Argument(metavar="URL", help=_URL)],
    name: Name = None,
    channel: Annotated[
        o.Text, typer.Option(metavar="NAME", help="webhook, alertmanager or apprise.")
    ] = None,
    symbols: Symbols = None,
    kinds: Kinds = None,
    min_severity: MinSeverity = None,
    min_level: MinLevel = None,
    history: History = None,
    send_resolved: SendResolved = None,
    group_by: GroupBy = None,
    batch: Batch = None,
    cooldown: Cooldown = None,
    remind: Remind = None,
    retry_for: RetryFor = None,
    as_json: o.AsJson = False,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Subscribe. A webhook's signing secret is shown this once."""
    with _office(context) as office:
        created = office.subscribe(_terms(context))
    if as_json:
        print_json(created)
        return
    print(f"Added {created['id']}, by {created['channel']}.")
    if created["secret"]:
        print(f"Its signing secret, which is not shown again: {created['secret']}")


@app.command()
def change(
    context: typer.Context,
    id: Id,
    url: Annotated[o.Text, typer.Option("--url", metavar="URL", help=_URL)] = None,
    name: Name = None,
    paused: Annotated[bool | None, typer.Option("--pause/--resume", show_default=False)] = None,
    symbols: Symbols = None,
    kinds: Kinds = None,
    min_severity: MinSeverity = None,
    min_level: MinLevel = None,
    history: History = None,
    send_resolved: SendResolved = None,
    group_by: GroupBy = None,
    batch: Batch = None,
    cooldown: Cooldown = None,
    remind: Remind = None,
    retry_for: RetryFor = None,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Change what is given, and keep the rest."""
    with _office(context) as office:
        show(subscription_table([office.change(id, _terms(context))]))


@app.command("list")
def list_(
    context: typer.Context,
    as_json: o.AsJson = False,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Every subscription, and how its delivery is going."""
    with _office(context) as office:
        found = list(map(office.describe, office.subscriptions.all()))
    if as_json:
        print_json(found)
    elif found:
        show(subscription_table(found))
    else:
        note("There are no subscriptions; `tailwatch subscriptions add URL` makes one.")


@app.command()
def remove(
    context: typer.Context,
    id: Id,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Unsubscribe. One that a settings file still has comes back at the next start."""
    with _office(context) as office:
        office.subscriptions.remove(id)
    note(f"Removed {id}.")


@app.command("test")
def send_test(
    context: typer.Context,
    id: Id,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Send a test message, from this machine."""
    with _office(context) as office:
        office.test(id)
    note("The test message was delivered.")


@app.command()
def failures(
    context: typer.Context,
    id: Id,
    as_json: o.AsJson = False,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """The messages that were given up on."""
    with _office(context) as office:
        found = office.subscriptions.failures(id, office.subscriptions.failed_ids(id))
    if as_json:
        print_json(found)
    elif found:
        show(failure_table(found))
    else:
        note("No message has failed.")


@app.command()
def resend(
    context: typer.Context,
    id: Id,
    message: Annotated[o.Text, typer.Argument(metavar="[MESSAGE]", show_default=False)] = None,
    config: o.Config = None,
    redis: o.Redis = None,
    data: o.Data = None,
    namespace: o.Namespace = None,
) -> None:
    """Send one failed message again, or all of them, from this machine."""
    with _office(context) as office:
        for message_id in [message] if message else office.subscriptions.failed_ids(id):
            office.resend(id, message_id)
            note(f"Delivered {message_id}.")
