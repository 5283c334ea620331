"""History through the pipeline."""

import difflib
import fnmatch
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
import polars as pl

from monitor.engine.columns import Columns
from monitor.errors import InputError
from monitor.pipeline.events import End, Pause
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.result import Result
from monitor.portfolios.definition import name_clash
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import NO_TIME, format_time
from tailwatch.files.fills import Fills
from tailwatch.files.history import History
from tailwatch.files.left_out import skipped_rows
from tailwatch.replaying.fills import steps_with

_MOST_NAMED = 8
_END = End()
_NO_FILLS = Fills()


def pipeline_for(history: History, settings: EngineSettings, fills: Fills = _NO_FILLS) -> Pipeline:
    require_members(history, settings)
    require_traded(history, settings, fills)
    return Pipeline(settings)


def require_members(history: History, settings: EngineSettings) -> None:
    known = set(history.symbols)
    for portfolio in settings.portfolios:
        if portfolio.name in known:
            raise InputError(name_clash(portfolio.name))
        for member in (member for member in portfolio.members if member not in known):
            raise InputError(f"portfolio {portfolio.name}: {_absence(member, known)}")


def require_traded(history: History, settings: EngineSettings, fills: Fills) -> None:
    known = set(history.symbols)
    portfolios = settings.portfolios_by_name
    options = {option.name for one in settings.portfolios for option in one.options}
    for line, fill in fills.rows:
        if fill.portfolio not in portfolios:
            advice = f"add [portfolios.{fill.portfolio:.140}] with positions = {{}}"
            if similar := difflib.get_close_matches(fill.portfolio.lower(), portfolios, 1):
                advice = f"did you mean {similar[0]}?"
            fault = f"the settings have no portfolio {fill.portfolio!r:.140}; {advice}"
            raise fills.error(line, fault)
        if fill.quantity and fill.symbol not in known and fill.symbol not in options:
            raise fills.error(line, _absence(fill.symbol, known))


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
    pipelines: Sequence[Pipeline],
    batches: Iterable[Ticks],
    ending: End | Pause = _END,
    fills: Fills = _NO_FILLS,
) -> Iterator[list[Result]]:
    """Bars close whatever the model, so the rows of one step's results match one for one."""
    for events in steps_with(fills, batches, ending):
        results = [pipeline.process(events) for pipeline in pipelines]
        for rejection in results[0].rejections:
            if rejection.cause == "fill" and rejection.place:
                raise fills.error(rejection.place, rejection.reason)
            raise InputError(rejection.reason)
        yield results


def outputs_of(
    pipeline: Pipeline, batches: Iterable[Ticks], fills: Fills = _NO_FILLS
) -> Iterator[Result]:
    return (result for [result] in results_in_step([pipeline], batches, fills=fills))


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


def left_out(history: History, pipeline: Pipeline, fills: Fills = _NO_FILLS) -> Iterator[str]:
    """A line for each kind of row that did not reach the models, and for each doubt."""
    if (start := pipeline.settings.warm_start) and history.first_time <= start.trained_to:
        yield (
            f"the weights were trained on returns up to {format_time(start.trained_to)}, "
            "so forecasts before then are no fair test"
        )
    yield from skipped_rows(history.skipped)
    if fills.repeats:
        yield f"fills left out because they repeat an earlier row and its id: {fills.repeats:,}"
    last = pipeline.engine.bars["end"].max(initial=NO_TIME)
    if count := sum(fill.time > last for _, fill in fills.rows):
        yield f"fills that come after the history's last bar, and count in none: {count:,}"
    yield from pipeline.calendar_warnings.given
    for pattern, limits, *_ in pipeline.settings.instruments:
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
