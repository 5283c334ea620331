"""One grid or capture to rows in the engine's order, with what was understood and left out."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from consumers.wire.detail_names import DETAILS
from consumers.wire.details import details_of
from monitor.times import from_datetime
from tailwatch.files.cells.symbols import Symbols
from tailwatch.files.description import describe_layout
from tailwatch.files.formats.grid import Grid
from tailwatch.files.formats.opening import open_grid
from tailwatch.files.layout.layout import layout_of
from tailwatch.files.layout.sample import Sample
from tailwatch.files.left_out import SkipCounter
from tailwatch.files.options import ReadOptions
from tailwatch.files.rows import RowReader
from tailwatch.files.sources.source import Source
from tailwatch.files.timeline.order import sort_rows
from tailwatch.files.timeline.spool import DETAILED_ROW, ROW, Rows, Run, Spool

if TYPE_CHECKING:
    from tailwatch.files.captures.capture import Capture


@dataclass(frozen=True, slots=True)
class File:
    place: str
    """Like `prices.csv line`."""
    run: Run
    has_returns: bool
    is_explicit: bool
    """Whether each row names its symbol, and has no further cell that might qualify it."""
    notes: list[str]
    skipped: SkipCounter


class Reader:
    """Its files share one spool and one numbering of symbols."""

    def __init__(self, options: ReadOptions) -> None:
        self._max_ahead = options.max_ahead
        self._spool = Spool()
        self.symbols = Symbols()
        self.files: list[File] = []

    def read_table(self, source: Source, options: ReadOptions) -> None:
        with open_grid(source, options) as grid:
            self.read(grid, options)

    def read(self, grid: Grid, options: ReadOptions) -> None:
        grid = _without_placeholders(grid, options)
        sample = Sample(grid, options)
        layout = layout_of(sample)
        reader = RowReader(sample, layout, self.symbols)
        run = self._spool.write(map(self._packed, reader.chunks()))
        if not reader.finalize():
            run = self._spool.write(map(self._packed, reader.chunks()))
        if not run:
            raise reader.row_filter.nothing_usable()
        skipped = reader.row_filter.skipped
        run, done = self._sorted(run, skipped)
        has_symbols = layout.symbol_column is not None
        file = File(
            place=f"{grid.name} {grid.place}",
            run=run,
            has_returns=layout.return_unit is not None,
            is_explicit=bool(options.symbol_column)
            or (has_symbols and len(layout.positions()) == len(grid.headings)),
            notes=[*describe_layout(grid, layout), *grid.notes, *reader.notes(), *done],
            skipped=skipped,
        )
        self.files.append(file)

    def read_capture(self, capture: "Capture") -> None:
        run = self._spool.write(map(self._packed, capture.chunks(self.symbols)))
        if not run:
            raise capture.nothing_usable()
        run, done = self._sorted(run, capture.skipped)
        file = File(
            place=f"{capture.name} line",
            run=run,
            has_returns=False,
            is_explicit=capture.names_symbols,
            notes=[*capture.notes(), *done],
            skipped=capture.skipped,
        )
        self.files.append(file)

    def _sorted(self, run: Run, skipped: SkipCounter) -> tuple[Run, list[str]]:
        latest_allowed = from_datetime(datetime.now(UTC)) + self._max_ahead
        return sort_rows(run, len(self.symbols.numbers), latest_allowed, skipped)

    def _packed(self, frame: pl.DataFrame) -> Rows:
        columns = {column.name: column.to_numpy() for column in frame.get_columns()}
        if details := {name: columns.pop(name) for name in DETAILS if name in columns}:
            columns["details"] = details_of(len(frame), details)
        rows = np.empty(len(frame), DETAILED_ROW if details else ROW)
        for name, column in columns.items():
            rows[name] = column
        rows["due"] = rows["time"]
        rows["file"] = len(self.files)
        return rows


def _without_placeholders(grid: Grid, options: ReadOptions) -> Grid:
    """Drop headings that a program made up, like V1, V2 or column_0, column_1.

    They would pass for the tickers of a wide table. One that an option names is kept.
    """
    headings = list(grid.headings)
    stem = headings[0].rstrip("01") if headings else ""
    counts = ([f"{stem}{first + at}" for at in range(len(headings))] for first in (0, 1))
    if not stem or options.wide or headings not in counts:
        return grid
    given = options.time_column, options.symbol_column, options.price_column, options.return_column
    kept = {part.strip().casefold() for text in given if text for part in text.split(",")}
    return replace(grid, headings=[text * (text.casefold() in kept) for text in headings])
