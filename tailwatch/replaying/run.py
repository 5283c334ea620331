"""History through the pipeline."""

import difflib
import fnmatch
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from monitor.engine.columns import Columns
from monitor.errors import InputError
from monitor.pipeline.events import CatchUp, End, Event, Pause
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.result import Result
from monitor.portfolios.definition import name_clash
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import NO_TIME, format_time
from tailwatch.files.history import History
from tailwatch.files.left_out import skipped_rows

_MOST_NAMED = 8
_END = End()


def pipeline_for(history: History, settings: EngineSettings) -> Pipeline:
    require_members(history, settings)
    return Pipeline(settings)


def require_members(history: History, settings: EngineSettings) -> None:
    known = set(history.symbols)
    for portfolio in settings.portfolios:
        if portfolio.name in known:
            raise InputError(name_clash(portfolio.name))
        for member in (member for member in portfolio.members if member not in known):
            raise InputError(f"portfolio {portfolio.name}: {_absence(member, known)}")


def require_benchmark(history: History, settings: EngineSettings, symbol: str) -> None:
    if symbol in settings.portfolios_by_name:
        raise InputError(f"--benchmark: {symbol} is a portfolio; name a symbol of the history")
    if symbol not in history.symbols:
        raise InputError(f"--benchmark: {_absence(symbol, history.symbols)}")
    if len(history.symbols) == 1 and not settings.portfolios:
        raise InputError(f"--benchmark: {symbol} is the only symbol; add a file with another")


def _absence(symbol: str, known: Collection[str]) -> str:
    if similar := difflib.get_close_matches(symbol.upper(), known, 1):
        return f"the history has no symbol {symbol}; did you mean {similar[0]}?"
    more = f" and {len(known) - _MOST_NAMED:,} more" if len(known) > _MOST_NAMED else ""
    names = ", ".join(sorted(known)[:_MOST_NAMED])
    return f"the history has no symbol {symbol}; it has {names}{more}"


def results_in_step(
    pipelines: Sequence[Pipeline], batches: Iterable[Ticks], ending: End | Pause = _END
) -> Iterator[list[Result]]:
    """Bars close whatever the model, so the rows of one step's results match one for one."""
    steps: Iterable[list[Event]] = ([batch, CatchUp()] for batch in batches)
    last: list[Event] = [ending]
    for events in itertools.chain(steps, [last]):
        results = [pipeline.process(events) for pipeline in pipelines]
        for rejection in results[0].rejections:
            raise InputError(rejection.reason)
        yield results


def outputs_of(pipeline: Pipeline, batches: Iterable[Ticks]) -> Iterator[Result]:
    return (result for [result] in results_in_step([pipeline], batches))


def forecast_frame(columns: Columns) -> pl.DataFrame:
    """With null wherever there is no figure yet."""
    frame = pl.DataFrame(
        pl.Series(name, values.tolist(), pl.String)
        if values.dtype == object
        else pl.Series(name, values, nan_to_null=True)
        for name, values in columns.items()
    )
    return frame.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))


def replayed_frame(columns: Columns) -> pl.DataFrame:
    """A batch's portfolios are advanced after its symbols; this puts their rows in among them."""
    frame = forecast_frame(columns)
    return frame.sort("time", maintain_order=True) if "unit" in columns else frame


def left_out(history: History, pipeline: Pipeline) -> Iterator[str]:
    """A line for each kind of row that did not reach the models, and for each doubt."""
    if (start := pipeline.settings.warm_start) and history.first_time <= start.trained_to:
        yield (
            f"the weights were trained on returns up to {format_time(start.trained_to)}, "
            "so forecasts before then are no fair test"
        )
    yield from skipped_rows(history.skipped)
    yield from pipeline.calendar_warnings.given
    for pattern, limits in pipeline.settings.instruments:
        if (
            limits
            and pattern not in pipeline.engine
            and not fnmatch.filter(history.symbols, pattern)
        ):
            yield f"the limits of {pattern} match no symbol of the history"
    if late := pipeline.engine.late_ticks():
        yield f"late ticks, left out because their bar had closed: {late:,}"
    if count := int(pipeline.engine.bars["is_open"].sum()):
        yield f"bars left open in the saved state, since the history ends inside them: {count:,}"
    for slot in np.flatnonzero(pipeline.engine.bars["failed_at"] != NO_TIME).tolist():
        yield f"the model of {pipeline.engine.symbols[slot]} failed, and has no forecast at the end"
