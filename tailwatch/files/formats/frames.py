"""A polars or pandas data frame to a grid. Neither pandas nor pyarrow is imported."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from monitor.errors import InputError
from tailwatch.files.formats.grid import Grid, rows_in_a_chunk
from tailwatch.files.layout import names

_NAME = "the data frame"
_SYMBOL = "series"


def grid_of(frame: Any) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        headings = frame.columns
        series = frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        headings, columns = _pandas_columns(frame)
        series = list(map(_from_pandas, columns))
    else:
        raise InputError(f"cannot read a {type(frame).__name__}; give a polars or pandas DataFrame")

    def chunks(positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        cells = pl.DataFrame({str(at): series[at] for at in positions})
        rows = rows_in_a_chunk(len(positions))
        return (as_chunk(cells.slice(start, rows), start) for start in range(0, len(cells), rows))

    return Grid(_NAME, _SYMBOL, headings, chunks, place="row")


def as_chunk(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    chunk = pl.DataFrame([_readable(column) for column in cells.get_columns()])
    return chunk.with_columns(line=pl.int_range(pl.len()) + first_row, misshapen=False)


def _readable(cells: pl.Series) -> pl.Series:
    """Times and plain numbers stay typed. The rest is read as text, like a file."""
    if cells.dtype.is_integer() or cells.dtype.is_float() or cells.dtype in (pl.Date, pl.Datetime):
        return cells
    if cells.dtype == pl.Time:
        return cells.dt.to_string("%H:%M:%S%.f")
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return pl.repeat(f"<{cells.dtype}>", len(cells), eager=True).alias(cells.name)


def _pandas_columns(frame: Any) -> tuple[list[str], list[Any]]:
    """The columns, then the levels of the index that add something to them."""
    headings = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    series = [frame.iloc[:, position] for position in range(len(headings))]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.inferred_type == "period":
            level = level.to_timestamp()
        if level.name is None and level.inferred_type == "integer":
            continue
        name = "" if level.name is None else str(level.name)
        timed = level.inferred_type in ("datetime64", "datetime", "date")
        if timed and not names.TIMES & set(map(names.role_of, [*headings, name])):
            name = "time"
        if name not in headings:
            headings.append(name)
            series.append(level.to_series())
    return headings, series


def _from_pandas(column: Any) -> pl.Series:
    if getattr(column.dtype, "tz", None) is not None:
        return _from_pandas(column.dt.tz_convert(None)).dt.replace_time_zone("UTC")
    values = column.to_numpy()
    if values.dtype == "datetime64[s]":  # polars has no such unit.
        values = values.astype("datetime64[us]")
    if values.dtype.kind in "iufM":
        return pl.Series(values, nan_to_null=True)
    text = pl.Series(list(map(str, values)), dtype=pl.String)
    return text.set(pl.Series(column.isna().to_numpy()), None)
