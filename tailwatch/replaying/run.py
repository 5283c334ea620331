"""History through the engine."""

import difflib
from collections.abc import Collection, Iterable, Iterator

import polars as pl

from monitor.engine.columns import Columns
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import name_clash
from monitor.portfolios.desk import Desk
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import format_time
from tailwatch.files.history import History
from tailwatch.files.left_out import skipped_rows

_MOST_NAMED = 8


def desk_for(history: History, settings: EngineSettings) -> Desk:
    require_members(history, settings)
    return Desk(settings)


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


def outputs_of(engine: Engine | Desk, batches: Iterable[Ticks]) -> Iterator[Output]:
    yield from map(engine.advance, batches)
    yield engine.finish()


def forecast_frame(columns: Columns) -> pl.DataFrame:
    """With null wherever there is no figure yet."""
    frame = pl.DataFrame(
        pl.Series(name, values.tolist(), pl.String)
        if values.dtype == object
        else pl.Series(name, values, nan_to_null=True)
        for name, values in columns.items()
    )
    return frame.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))


def left_out(history: History, engine: Engine | Desk) -> Iterator[str]:
    """A line for each kind of row that did not reach the models, or that they knew already."""
    if (start := engine.settings.warm_start) and history.first_time <= start.trained_to:
        yield (
            f"the weights were trained on returns up to {format_time(start.trained_to)}, "
            "so forecasts before then are no fair test"
        )
    yield from skipped_rows(history.skipped)
    if late := engine.late_ticks():
        yield f"late ticks, left out because their bar had closed: {late:,}"
