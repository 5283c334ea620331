"""`tailwatch silences` and `tailwatch acknowledge`."""

from typing import Annotated

import typer

from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.forms import Kinds, Symbols, as_flags, given_fields
from tailwatch.display.alerting import silence_table
from tailwatch.display.console import note, print_json, show

app = typer.Typer(no_args_is_help=True, help="Keep alerts from being sent, for a while.")


@app.command()
@o.with_flags(o.STORE)
def add(
    context: typer.Context,
    duration: Annotated[str, typer.Argument(metavar="TIME", help="How long, like 30m or 2h.")],
    symbols: Symbols = None,
    kinds: Kinds = None,
    comment: Annotated[o.Text, typer.Option(metavar="TEXT", help="Why.")] = None,
    as_json: o.AsJson = False,
) -> None:
    """Silence some alerts, or with no filter all of them. They stay in the log."""
    from state.alerting.silences import SilenceRequest, Silences

    with resources.existing_store(o.settings_of(context)) as store, as_flags(context):
        silence = Silences(store).add(given_fields(context, SilenceRequest))
    if as_json:
        print_json(silence)
    else:
        show(silence_table([silence]))


@app.command("list")
@o.with_flags(o.STORE)
def list_(context: typer.Context, as_json: o.AsJson = False) -> None:
    """The silences that have not expired."""
    from state.alerting.silences import Silences

    with resources.existing_store(o.settings_of(context)) as store:
        silences = Silences(store).in_force()
    if as_json:
        print_json(silences)
    elif silences:
        show(silence_table(silences))
    else:
        note("Nothing is silenced.")


@app.command()
@o.with_flags(o.STORE)
def remove(context: typer.Context, id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """End a silence now."""
    from state.alerting.silences import Silences

    with resources.existing_store(o.settings_of(context)) as store:
        Silences(store).remove(id)
    note(f"Ended {id}.")


@o.with_flags(o.STORE)
def acknowledge(
    context: typer.Context,
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="From `alerts --json`.")],
) -> None:
    """Mark alerts as seen to, which stops their reminders."""
    from state.alerting.acknowledgements import Acknowledgements

    with resources.existing_store(o.settings_of(context)) as store:
        for id in ids:
            note(f"Acknowledged {id} at {Acknowledgements(store).add(id)}.")
