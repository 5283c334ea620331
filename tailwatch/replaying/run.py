"""History through the engine."""

from collections.abc import Iterable, Iterator

import polars as pl

from monitor.engine.columns import Columns
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.ticks import Ticks
from tailwatch.files.history import History
from tailwatch.files.left_out import skipped_rows


def outputs_of(engine: Engine, batches: Iterable[Ticks]) -> Iterator[Output]:
    yield from map(engine.advance, batches)
    yield engine.advance(engine.final_markers())


def forecast_frame(columns: Columns) -> pl.DataFrame:
    """With null wherever there is no figure yet."""
    frame = pl.DataFrame(
        pl.Series(name, values.tolist(), pl.String)
        if values.dtype == object
        else pl.Series(name, values, nan_to_null=True)
        for name, values in columns.items()
    )
    return frame.with_columns(pl.col("time").cast(pl.Datetime("us", "UTC")))


def left_out(history: History, engine: Engine) -> Iterator[str]:
    """A line for each kind of row that did not reach the models."""
    yield from skipped_rows(history.skipped)
    if late := int(engine.bars["late"].sum()):
        yield f"late ticks, left out because their bar had closed: {late:,}"
