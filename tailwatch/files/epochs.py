"""A column of epoch numbers to microseconds: `monitor.times.from_epoch`, vectorised."""

import polars as pl

from monitor.times import MILLISECOND, SECOND
from tailwatch.files.table import Reading, Table

_NOT_EPOCHS = 1700, 1e8
"""Years, spreadsheet days, 202401 and 31012024 would all be read as the early 1970s."""
_IMPLAUSIBLE_SECONDS = 1e10, 1e11
"""As seconds, after the year 2286 or before 1653; as milliseconds, 1966 to 1973."""


def read_epochs(table: Table, cells: pl.Series) -> Reading:
    numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
    if numbers.count() and numbers.is_between(*_NOT_EPOCHS).all():
        cause = "is too small for an epoch time, and may be a spreadsheet's day number"
        raise table.error(numbers.is_not_null(), cells, f"{cause}; write it like 2024-01-31 16:00")
    # Nanoseconds have more digits than a float keeps.
    frame = pl.DataFrame({"number": numbers, "whole": cells.cast(pl.Int64, strict=False)})
    size = pl.col("number").abs()
    times = frame.select(_microseconds(size)).to_series()
    if _passes_through_1970(numbers, times):
        times = frame.select(_microseconds(size.median())).to_series()
    return Reading(times, "epoch times")


def _microseconds(size: pl.Expr) -> pl.Expr:
    number = pl.col("number")
    whole = pl.col("whole").fill_null(number.cast(pl.Int64, strict=False))
    scale = pl.when(size < 1e11).then(SECOND).when(size < 1e14).then(MILLISECOND).otherwise(1)
    scaled = (number * scale).round().cast(pl.Int64, strict=False)
    return pl.when(size >= 1e17).then(-(-whole // 1000)).otherwise(scaled)


def _passes_through_1970(numbers: pl.Series, times: pl.Series) -> bool:
    """Near 1970 a number's size does not tell its unit, and ordered numbers lose their order."""
    return (
        numbers.abs().is_between(*_IMPLAUSIBLE_SECONDS).any()
        and _is_ordered(numbers.filter(times.is_not_null()))
        and not _is_ordered(times.drop_nulls())
    )


def _is_ordered(values: pl.Series) -> bool:
    return values.is_sorted() or values.is_sorted(descending=True)
