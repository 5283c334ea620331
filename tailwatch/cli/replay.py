"""`tailwatch replay`."""

from pathlib import Path
from typing import Annotated

import msgspec
import typer

from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli.resources import compiled_engine, read_history
from tailwatch.display.backtest import backtest_summary
from tailwatch.display.console import note, show, with_progress


def replay(
    context: typer.Context,
    files: o.Files,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write forecasts as CSV.")
    ] = None,
    alerts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write alerts as JSON Lines.")
    ] = None,
    as_json: o.AsJson = False,
    config: o.Config = None,
    bar: o.Bar = None,
    model: o.ModelName = None,
    levels: o.Levels = None,
    window: o.Window = None,
    calendar: o.Calendar = None,
    stale_after: o.StaleAfter = None,
    day_first: o.DayFirst = None,
    timezone: o.Timezone = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
) -> None:
    """Run history through the engine and backtest its forecasts."""
    settings = o.settings_of(context)
    _refuse_overwriting(files, [path for path in (out, alerts) if path])
    history = read_history(files, settings)

    from tailwatch.replaying import writers
    from tailwatch.replaying.run import left_out, outputs_of
    from tailwatch.replaying.summary import Scorecard

    engine = compiled_engine(settings.engine(history.bar))
    scorecard = Scorecard(engine)
    with writers.writing(out) as write_forecasts, writers.writing(alerts) as write_alerts:
        batches = with_progress(history.batches(), history.rows, "Replaying")
        for index, output in enumerate(outputs_of(engine, batches)):
            scorecard.add(output)
            if write_forecasts:
                write_forecasts(writers.forecasts_as_csv(output, header=not index))
            if write_alerts:
                write_alerts(writers.alerts_as_json_lines(output))
    for line in left_out(history, engine):
        note(line)
    if writers.STANDARD_OUTPUT in (out, alerts):
        return
    reason = history.bar_reason if settings.bar is None else "as asked"
    summary = {"read": history.description, "bar_reason": reason, "skipped": history.skipped}
    summary |= scorecard.summary()
    if as_json:
        print(msgspec.json.encode(summary).decode())
    else:
        heading = f"Model {summary['model']}, on bars of {summary['bar']} ({reason})."
        show(history.description, heading, *backtest_summary(summary))


def _refuse_overwriting(inputs: list[Path], outputs: list[Path]) -> None:
    taken = [path for path in inputs if str(path) != "-"]
    for path in outputs:
        if any(_is_same_file(path, other) for other in taken):
            raise InputError(f"{path} is named twice and would be overwritten; choose another name")
        taken.append(path)


def _is_same_file(one: Path, other: Path) -> bool:
    return (
        one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
    )
