"""A polars or pandas data frame to a table. Neither pandas nor pyarrow is imported."""

from typing import Any

import polars as pl

from monitor.errors import InputError
from tailwatch.files import columns
from tailwatch.files.table import Table

_NAME = "the data frame"
_SYMBOL = "series"


def table_of(frame: Any) -> Table:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        names, series = frame.columns, frame.get_columns()
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        names, series = _pandas_columns(frame)
    else:
        raise InputError(f"cannot read a {type(frame).__name__}; give a polars or pandas DataFrame")
    roles = columns.choose(names, _NAME)
    cells = pl.DataFrame({role: _cells(series[at], names[at]) for role, at in roles.items()})
    headings = {role: names[position] for role, position in roles.items()}
    cells = cells.with_columns(line=pl.int_range(pl.len()), misshapen=False)
    return Table(_NAME, cells, headings, _SYMBOL, place="row")


def _pandas_columns(frame: Any) -> tuple[list[str], list[Any]]:
    """The columns, then the levels of the index that add something to them."""
    names = [str(name) for name in frame.columns]
    series = [frame.iloc[:, position] for position in range(len(names))]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.inferred_type == "period":
            level = level.to_timestamp()
        name = str(level.name)
        timed = level.inferred_type in ("datetime64", "datetime", "date")
        if timed and columns.lacking(columns.recognise([*names, name])) == "time":
            name = "time"
        if name not in names:
            names.append(name)
            series.append(level.to_series())
    return names, series


def _cells(column: Any, name: str) -> pl.Series:
    """Times and plain numbers stay typed. The rest is read as text, like a file."""
    cells = column if isinstance(column, pl.Series) else _from_pandas(column)
    if cells.dtype.is_integer() or cells.dtype.is_float() or cells.dtype in (pl.Date, pl.Datetime):
        return cells
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        advice = "convert it to times, numbers or text"
        raise InputError(f"{_NAME}: column {name!r} holds {cells.dtype}; {advice}") from None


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
