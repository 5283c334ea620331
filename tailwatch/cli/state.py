"""`tailwatch state`: export, import, show and reset."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
import typer

from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli import resources
from tailwatch.cli.output_files import writing
from tailwatch.display.console import note, show
from tailwatch.display.stored import namespace_overview

if TYPE_CHECKING:
    from state.store import Store

app = typer.Typer(
    no_args_is_help=True, help="Back up, move, inspect or reset what has been learned."
)

File = Annotated[Path, typer.Argument(metavar="FILE")]
Symbol = Annotated[str | None, typer.Argument(metavar="[SYMBOL]", show_default=False)]


@app.command()
@o.with_flags(o.STORE)
def export(context: typer.Context, file: File) -> None:
    """Write the series, offsets, alerts and subscriptions to a file. Workers may keep running."""
    from state.export_file import encode_export
    from state.maintenance import export_of

    with resources.existing_store(o.settings_of(context)) as store:
        exported = export_of(store)
    subscriptions = len(exported.alerting.subscriptions)
    with writing(file, as_is=True, is_secret=bool(subscriptions)) as write:
        for piece in encode_export(exported):
            write(piece)
    series = sum(len(part.series) for part in exported.partitions.values())
    secrets = f" Subscriptions, with their secrets: {subscriptions}." * bool(subscriptions)
    note(f"Exported {series:,} series.{secrets}")


@app.command("import")
@o.with_flags(o.STORE)
def import_(
    context: typer.Context,
    file: File,
    warm_start: Annotated[
        bool, typer.Option("--warm-start", help="Take only the series, for any topic or for `run`.")
    ] = False,
) -> None:
    """Restore an export into an empty namespace, or start from a replay's --save-state."""
    from state import maintenance
    from state.export_file import read_export

    settings = o.settings_of(context)
    exported = read_export(file)
    if not (settings.redis or settings.data):
        raise InputError("say where to: --redis URL for workers, or --data DIR for `tailwatch run`")
    take = (
        maintenance.warm_start if warm_start or not exported.setup.command else maintenance.restore
    )
    with resources.open_store(settings, resources.data_folder(settings)) as store:
        count = take(store, exported)
    known = sum(len(part.series) for part in exported.partitions.values()) - count
    flags = f"--bar {exported.setup.bar} --model {exported.setup.model}"
    subscriptions = len(exported.alerting.subscriptions) * (take is maintenance.restore)
    note(
        f"Imported {count:,} series, learned with {flags}."
        + f" {known:,} were live already." * bool(known)
        + f" Subscriptions, which will deliver from here: {subscriptions}." * bool(subscriptions)
    )


@app.command("show")
@o.with_flags(o.STORE)
def show_(context: typer.Context, symbol: Symbol = None, as_json: o.AsJson = False) -> None:
    """What a namespace holds, partition by partition, or all that is known of one series."""
    from state.maintenance import overview

    with resources.existing_store(o.settings_of(context)) as store:
        found = overview(store) if symbol is None else _one_series(store, symbol)
    if symbol is None and not as_json:
        show(*namespace_overview(found))
    else:
        print(msgspec.json.format(msgspec.json.encode(found), indent=0 if as_json else 2).decode())


def _one_series(store: "Store", symbol: str) -> dict[str, Any]:
    from state import snapshot
    from state.maintenance import places_of

    place = places_of(store, symbol)[0]
    saved = store.saved(place, [symbol])
    bar, learned, _ = saved.series[symbol]
    found = {"partition": place, "bytes": len(bar) + len(learned or b"")}
    try:
        fingerprint = [snapshot.unpack(part, symbol)[1] for part in (bar, learned or bar)][-1]
        schema = snapshot.SnapshotSchema.decode(saved.schemas.get(fingerprint), fingerprint)
        found |= {name: getattr(schema, name) for name in ("version", "bar", "levels", "window")}
    except snapshot.UnusableSnapshot as fault:
        found["fault"] = f"the stored state {fault}"
    return found | {"status": store.one_series(symbol)}


@app.command()
@o.with_flags(o.STORE)
def reset(
    context: typer.Context,
    symbol: Symbol = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Delete the namespace's whole state and alert log.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before --all.")] = False,
) -> None:
    """Forget one series, which warms up anew from its next tick."""
    from state import maintenance

    if (symbol is None) != everything:
        raise InputError("name one SYMBOL, or pass --all")
    with resources.existing_store(o.settings_of(context), sole_writer=True) as store:
        if symbol is not None:
            maintenance.reset(store, symbol)
            note(f"Forgot {symbol}.")
            return
        question = f"Delete all that namespace {store.namespace} has learned, and its alert log?"
        if not (yes or (sys.stdin.isatty() and typer.confirm(question, err=True))):
            raise InputError("nothing was deleted; --all needs a yes, or --yes")
        maintenance.reset_all(store)
        note(f"Deleted namespace {store.namespace}'s state. Workers learn it anew from Kafka.")
