"""The entry point. Exit 0, 2 for wrong input, 1 for a failure."""

import sys
from typing import Annotated

import typer

from consumers import journal
from monitor.errors import InputError, TailwatchError
from tailwatch.cli import (
    backtest,
    convert,
    demo,
    doctor,
    explain,
    fit,
    horizon,
    inspect_topic,
    inspecting,
    portfolio,
    replay,
    run,
    serve,
    silences,
    standard_streams,
    state,
    streaming,
    subscriptions,
    watch,
)

_SERVICES = ("run", "watch", "worker", "serve")

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in (
    demo.demo,
    replay.replay,
    backtest.backtest,
    convert.convert,
    fit.fit,
    run.run,
    watch.watch,
    inspect_topic.inspect,
    streaming.worker,
    serve.serve,
    doctor.doctor,
    streaming.publish,
    streaming.feed,
    inspecting.status,
    inspecting.alerts,
    explain.explain,
    horizon.horizon,
    silences.acknowledge,
):
    app.command()(command)
app.add_typer(portfolio.app, name="portfolio")
app.add_typer(subscriptions.app, name="subscriptions")
app.add_typer(silences.app, name="silences")
app.add_typer(state.app, name="state")
app.command("compile")(demo.compile_model)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"tailwatch {version('tailwatch')}")
        raise typer.Exit


@app.callback()
def _tailwatch(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Value-at-Risk forecasts and alerts from models that learn online.

    A flag beats TAILWATCH_<NAME> in the environment, which beats the --config file.
    """
    if context.invoked_subcommand in _SERVICES:
        standard_streams.queue_standard_error()


def main() -> None:
    standard_streams.replace_closed_streams()
    try:
        app()
    except UnicodeEncodeError as error:
        print(
            f"tailwatch: {error.object!a:.80} is not valid {error.encoding} text", file=sys.stderr
        )
        sys.exit(2)
    except (TailwatchError, OSError) as error:
        if journal.is_json():
            journal.error("failed", str(error))
        else:
            print(f"tailwatch: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
