"""Files or a data frame as batches of ticks, in the order that the engine should see them.

A format's reader (`delimited`, `frames`) makes a `Table`. From there every format goes one way:
`rows` interprets the cells, `order` arranges and merges them, and `spacing` picks the bar.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from monitor.errors import InputError
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import from_datetime
from tailwatch.files import delimited, doubts, frames, order
from tailwatch.files.description import describe, describe_columns
from tailwatch.files.options import ReadOptions
from tailwatch.files.rows import Rows, Skipped, usable_rows
from tailwatch.files.spacing import choose_bar
from tailwatch.files.table import Table

__all__ = ["History", "ReadOptions", "Skipped", "history_of_frame", "open_history"]

BATCH_ROWS = 65_536
_DEFAULTS = ReadOptions()


@dataclass(frozen=True, slots=True)
class History:
    rows: int
    """How many ticks `batches` yields."""
    bar: int
    """The interval, in µs, to use when the user gives none."""
    bar_reason: str
    description: str
    skipped: list[Skipped]
    priced: bool
    """Whether every row has a price, and none a return."""
    _ticks: Ticks = field(repr=False)

    def batches(self) -> Iterator[Ticks]:
        """Every tick, from the start at each call. The batches share one list of symbols."""
        for start in range(0, self.rows, BATCH_ROWS):
            yield self._ticks[start : start + BATCH_ROWS]


def open_history(paths: Sequence[Path], options: ReadOptions = _DEFAULTS) -> History:
    """Read CSV files, plain or gzip, and merge them by time. `-` is standard input.

    Everything is read and checked here, so an `InputError` comes before the first tick.
    """
    if not paths:
        raise InputError("no file to read; name a CSV file, or - for standard input")
    return _history((delimited.read_table(path, options) for path in paths), options)


def history_of_frame(frame: Any, options: ReadOptions = _DEFAULTS) -> History:
    """Read a polars or pandas DataFrame that has the columns of a file.

    >>> frame = pl.DataFrame({"date": ["2024-01-02", "2024-01-03"], "close": [472.6, 468.8]})
    >>> [batch.value.tolist() for batch in history_of_frame(frame).batches()]
    [[472.6, 468.8]]
    """
    return _history([frames.table_of(frame)], options)


def _history(tables: Iterable[Table], options: ReadOptions) -> History:
    files = [_read(table, options) for table in tables]
    doubts.check_overlap(files)
    merged = order.merge([file.frame for file in files])
    symbols = merged["symbol"].unique(maintain_order=True).to_list()
    merged = merged.with_columns(pl.col("symbol").cast(pl.Enum(symbols)).to_physical())
    bar = choose_bar(merged)
    notes = [*(note for file in files for note in file.notes), *doubts.about_symbols(symbols)]
    return History(
        rows=len(merged),
        bar=bar.interval,
        bar_reason=bar.reason,
        description=describe(merged, symbols, len(files), notes),
        skipped=[skipped for file in files for skipped in file.skipped],
        priced=(merged["kind"] == PRICE).all(),
        _ticks=_ticks(merged, symbols),
    )


def _read(table: Table, options: ReadOptions) -> Rows:
    horizon = from_datetime(datetime.now(UTC)) + options.max_ahead
    rows = order.arrange(usable_rows(table, options), horizon)
    doubts.check_one_series(table, rows.frame)
    zone = [f"clock times with no offset in {options.timezone}"] if options.timezone else []
    notes = [*describe_columns(table), *zone, *rows.notes, *doubts.about_returns(rows.frame)]
    return rows._replace(notes=notes)


def _ticks(rows: pl.DataFrame, symbols: list[str]) -> Ticks:
    columns = rows.select(pl.col("symbol").cast(pl.Int32), "time", "value", "kind")
    # numba would compile the engine a second time for read-only arrays.
    return Ticks(symbols, *(column.to_numpy(writable=True) for column in columns))
