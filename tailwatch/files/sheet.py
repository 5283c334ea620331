"""One whole file with all its columns, for callers that choose the columns themselves."""

from contextlib import closing
from pathlib import Path

import polars as pl

from monitor.errors import InputError
from tailwatch.files.cells import symbols
from tailwatch.files.cells.column import Column
from tailwatch.files.cells.times import TimeReader
from tailwatch.files.formats.grid import Grid
from tailwatch.files.formats.opening import open_grid
from tailwatch.files.layout.sample import Sample
from tailwatch.files.layout.symbol_column import named_symbol_column
from tailwatch.files.layout.time_columns import time_columns
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources.finding import sources_at


class Sheet:
    """A row whose cells do not line up with the header has no time and no numbers."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._sample = Sample(grid, options)
        self._rows = pl.concat(grid.chunks(self._sample.positions))
        self.name = grid.name
        self.place = f"{grid.name} {grid.place}"
        self.is_misshapen = self._rows["misshapen"]
        self.headings = [text or f"column {at + 1}" for at, text in enumerate(grid.headings)]
        self.lines = self._rows["line"]
        """Each row's line number."""

    def times(self) -> pl.Series | None:
        """Microseconds, null where unreadable; None if there is no time column."""
        parts = list(map(self._column, time_columns(self._sample)))
        if not parts:
            return None
        reader = TimeReader(parts, self._sample.options)
        times = reader.read(reader.joined(parts))
        for inference in reader.inferences:
            inference.finalize()
        return times

    def symbols(self) -> pl.Series:
        """The file's name, if no column has them."""
        position = named_symbol_column(self._sample)
        if position is None:
            name = self._sample.options.as_symbol or self._sample.grid.symbol
            return pl.repeat(symbols.tidy(name), len(self.lines), eager=True)
        cells = self._rows[str(position)].cast(pl.String).fill_null("")
        return cells.replace({cell: symbols.tidy(cell) for cell in cells.unique()})

    def numbers(self, heading: str) -> pl.Series:
        """As written, so 1.5% is 1.5; null where missing or unreadable."""
        mark = self._sample.decimal_mark()
        numbers = mark.read(self._column(self.headings.index(heading)), percent=True)
        mark.finalize()
        return numbers.fill_nan(None)

    def texts(self, heading: str) -> pl.Series:
        return self._column(self.headings.index(heading)).text()

    def has_percent_signs(self, heading: str) -> bool:
        return self.texts(heading).str.contains("%").any()

    def _column(self, position: int) -> Column:
        cells = self._rows.select(pl.when(~pl.col("misshapen")).then(str(position)), "line")
        return self._sample.grid.column(cells, position)


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    with closing(sources_at(path, [])) as sources:
        with open_grid(next(sources), options) as grid:
            sheet = Sheet(grid, options)
        if next(sources, None):
            raise InputError(f"{path} holds several files; name one of them")
    return sheet
