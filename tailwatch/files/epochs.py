"""A column of epoch numbers to microseconds: `monitor.times.from_epoch`, vectorised."""

import polars as pl

from monitor.times import MILLISECOND, SECOND
from tailwatch.files.table import Reading, Table

_SPREADSHEET_DAYS = 20_000, 80_000
"""1954 to 2119 as a spreadsheet counts days; as an epoch, hours of 1 January 1970."""


def read_epochs(table: Table, cells: pl.Series) -> Reading:
    numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
    if numbers.is_between(*_SPREADSHEET_DAYS).all():
        cause = "looks like a spreadsheet's day number or a time of day, not an epoch time"
        raise table.error(numbers.is_not_null(), cells, f"{cause}; write it like 2024-01-31 16:00")
    # Nanoseconds have more digits than a float keeps.
    frame = pl.DataFrame({"number": numbers, "whole": cells.cast(pl.Int64, strict=False)})
    size = pl.col("number").abs()
    times = frame.select(_microseconds(size)).to_series()
    if _passes_through_1970(numbers, times):
        times = frame.select(_microseconds(size.max())).to_series()
    return Reading(times, "epoch times")


def _microseconds(size: pl.Expr) -> pl.Expr:
    number = pl.col("number")
    whole = pl.col("whole").fill_null(number.cast(pl.Int64, strict=False))
    scale = pl.when(size < 1e11).then(SECOND).when(size < 1e14).then(MILLISECOND).otherwise(1)
    scaled = (number * scale).round().cast(pl.Int64, strict=False)
    return pl.when(size >= 1e17).then(-(-whole // 1000)).otherwise(scaled)


def _passes_through_1970(numbers: pl.Series, times: pl.Series) -> bool:
    """Near 1970 a number's size does not tell its unit, and ordered numbers lose their order."""
    return _is_ordered(numbers.filter(times.is_not_null())) and not _is_ordered(times.drop_nulls())


def _is_ordered(values: pl.Series) -> bool:
    return values.is_sorted() or values.is_sorted(descending=True)
