"""`tailwatch replay`."""

import contextlib
import dataclasses
import functools
from pathlib import Path
from typing import Annotated

import typer

from monitor.errors import InputError
from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.cli.output_files import STANDARD_STREAM, refuse_overwriting, writing
from tailwatch.cli.resources import compiled_pipeline
from tailwatch.display.backtest import backtest_summary
from tailwatch.display.console import note, print_json, show, with_progress
from tailwatch.replaying.schema import Summary
from tailwatch.settings import parsers

Report = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a report as one HTML page.")
]
_MODEL_HELP = f"{o.MODEL_HELP} Repeat to compare others with the first."
_Models = Annotated[list[str] | None, o.in_panel("Forecasts")("NAME", _MODEL_HELP, "--model")]


@o.with_flags(o.FORECASTS, reading.FLAGS)
def replay(
    context: typer.Context,
    files: reading.Files,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write forecasts as CSV.")
    ] = None,
    days: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each finished day as CSV.")
    ] = None,
    alerts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write alerts as JSON Lines.")
    ] = None,
    report: Report = None,
    fills: reading.FillsFile = None,
    benchmark: Annotated[
        str | None,
        typer.Option(metavar="SYMBOL", help="Add the others' beta to this symbol to the report."),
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
    models: _Models = None,
) -> None:
    """Run history through the pipeline and backtest its forecasts."""
    context.params["model"] = models[0] if models else None
    settings = o.settings_of(context)
    names = list(dict.fromkeys(map(parsers.model, models or [settings.model])))
    if len(names) > 1 and load_state:
        raise InputError("--load-state would give one model a head start; pass one --model")
    if benchmark is not None and not report:
        raise InputError("--benchmark adds to the report; pass --report FILE too")
    written = [out, days, alerts, report, save_state]
    refuse_overwriting([*files, fills, settings.weights, config], written)
    refuse_overwriting([load_state], [out, days, alerts, report])
    history = reading.read_history(files, settings)
    trades = reading.read_fills(fills, settings)

    from monitor.pipeline.events import End, Pause
    from tailwatch.replaying import writers
    from tailwatch.replaying.run import (
        left_out,
        require_benchmark,
        require_members,
        require_traded,
        results_in_step,
    )
    from tailwatch.replaying.summary import Scorecard

    shared = settings.engine(history.bar, rivals=names)
    require_members(history, shared)
    require_traded(history, shared, trades)
    if benchmark is not None:
        require_benchmark(history, shared, benchmark)
    pipelines = [compiled_pipeline(dataclasses.replace(shared, model=name)) for name in names]
    if load_state or save_state:
        from tailwatch.replaying import saved_state  # It brings in the Redis client.
    if load_state:
        saved_state.load_into(pipelines[0], load_state)
    if len(names) > 1 and (out or days or alerts or save_state):
        note(f"All files but the report are written for the first model, {settings.model}.")
    scorecard = Scorecard(*pipelines)
    if report:
        from tailwatch.report.annotations import Annotations

        annotations = Annotations(pipelines[0])
    with contextlib.ExitStack() as stack:
        write_forecasts, write_days, write_alerts, write_report, write_state = (
            stack.enter_context(writing(path, as_is=path is save_state)) if path else None
            for path in written
        )
        ticks = history.batches(small=not shared.portfolios)
        batches = with_progress(ticks, history.rows, "Replaying")
        ending = Pause() if save_state else End()
        for index, outputs in enumerate(results_in_step(pipelines, batches, ending, trades)):
            scorecard.add(*outputs)
            if write_report:
                annotations.add(outputs[0])
            if write_forecasts:
                write_forecasts(writers.as_csv(outputs[0].forecasts(), header=not index))
            if write_days:
                write_days(writers.as_csv(outputs[0].days(), header=not index))
            if write_alerts:
                write_alerts(writers.alerts_as_json_lines(outputs[0]))
        if write_state:
            write_state(saved_state.encoded_state(pipelines[0]))
        omissions = list(left_out(history, pipelines[0], trades))
        reason = history.bar_reason if settings.bar is None else "as asked"
        summary: Summary = {"read": history.description, "bar_reason": reason}
        if report or STANDARD_STREAM not in written:
            summary["skipped"] = history.skipped
            summary |= scorecard.summary()
        if write_report:
            from tailwatch.replaying.facts import facts_of
            from tailwatch.replaying.news import news_of
            from tailwatch.report.contents import Benchmark, Contents, Replay, source_of
            from tailwatch.report.page import render

            scored_of = scorecard.scored_of
            contents = Contents(
                summary,
                scored_of,
                source_of(files),
                facts_of(summary, shared, load_state, settings.weights),
                omissions,
                settings.timezone,
                benchmark=Benchmark(benchmark, scored_of(benchmark)) if benchmark else None,
                news_of=functools.partial(news_of, pipelines),
                replay=Replay(scorecard, annotations),
            )
            write_report(render(contents))
    for line in omissions:
        note(line)
    if STANDARD_STREAM not in written:
        _print(summary, as_json=as_json)


def _print(summary: Summary, *, as_json: bool) -> None:
    if as_json:
        print_json(summary)
    else:
        heading = (
            f"Model {summary['model']}, on bars of {summary['bar']} ({summary['bar_reason']})."
        )
        show(summary["read"], heading, *backtest_summary(summary))
