"""`tailwatch replay`."""

import contextlib
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.cli.output_files import STANDARD_STREAM, refuse_overwriting, writing
from tailwatch.cli.resources import compiled_engine
from tailwatch.display.backtest import backtest_summary
from tailwatch.display.console import note, show, with_progress


@o.with_flags(o.FORECASTS, reading.FLAGS)
def replay(
    context: typer.Context,
    files: reading.Files,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write forecasts as CSV.")
    ] = None,
    alerts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write alerts as JSON Lines.")
    ] = None,
    save_state: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write what was learned, for `state import`."),
    ] = None,
    load_state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from a saved or exported state.")
    ] = None,
    as_json: o.AsJson = False,
    config: o.Config = None,
    model: o.ModelName = None,
) -> None:
    """Run history through the engine and backtest its forecasts."""
    settings = o.settings_of(context)
    refuse_overwriting(files, [out, alerts, save_state])
    refuse_overwriting([load_state] if load_state else [], [out, alerts])
    history = reading.read_history(files, settings)

    from tailwatch.replaying import writers
    from tailwatch.replaying.run import left_out, outputs_of
    from tailwatch.replaying.summary import Scorecard

    engine = compiled_engine(settings.engine(history.bar))
    if load_state or save_state:
        from tailwatch.replaying import saved_state  # It brings in the Redis client.
    if load_state:
        saved_state.load_into(engine, load_state)
    scorecard = Scorecard(engine)
    with contextlib.ExitStack() as stack:
        write_forecasts, write_alerts, write_state = (
            stack.enter_context(writing(path, as_is=path is save_state)) if path else None
            for path in (out, alerts, save_state)
        )
        batches = with_progress(history.batches(), history.rows, "Replaying")
        for index, output in enumerate(outputs_of(engine, batches)):
            scorecard.add(output)
            if write_forecasts:
                write_forecasts(writers.forecasts_as_csv(output, header=not index))
            if write_alerts:
                write_alerts(writers.alerts_as_json_lines(output))
        if write_state:
            write_state(saved_state.encoded_state(engine))
    for line in left_out(history, engine):
        note(line)
    if STANDARD_STREAM in (out, alerts, save_state):
        return
    reason = history.bar_reason if settings.bar is None else "as asked"
    summary = {"read": history.description, "bar_reason": reason, "skipped": history.skipped}
    summary |= scorecard.summary()
    if as_json:
        print(msgspec.json.encode(summary).decode())
    else:
        heading = f"Model {summary['model']}, on bars of {summary['bar']} ({reason})."
        show(history.description, heading, *backtest_summary(summary))
