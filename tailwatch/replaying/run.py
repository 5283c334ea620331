"""History through the engine."""

import difflib
from collections.abc import Iterable, Iterator

import polars as pl

from monitor.engine.columns import Columns
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.errors import InputError
from monitor.portfolios.definition import name_clash
from monitor.portfolios.desk import Desk
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from tailwatch.files.history import History
from tailwatch.files.left_out import skipped_rows


def desk_for(history: History, settings: EngineSettings) -> Desk:
    require_members(history, settings)
    return Desk(settings)


def require_members(history: History, settings: EngineSettings) -> None:
    known = set(history.symbols)
    for portfolio in settings.portfolios:
        if portfolio.name in known:
            raise InputError(name_clash(portfolio.name))
        for member in (member for member in portfolio.members if member not in known):
            similar = difflib.get_close_matches(member.upper(), known, 1)
            hint = f"; did you mean {similar[0]}?" if similar else ""
            raise InputError(
                f"portfolio {portfolio.name}: the history has no symbol {member}{hint}"
            )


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
    """A line for each kind of row that did not reach the models."""
    yield from skipped_rows(history.skipped)
    if late := engine.late_ticks():
        yield f"late ticks, left out because their bar had closed: {late:,}"
