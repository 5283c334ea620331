"""One whole file with all its columns, for callers that choose the columns themselves."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from tailwatch.files import columns, delimited, source
from tailwatch.files.numbers import read_numbers
from tailwatch.files.options import ReadOptions
from tailwatch.files.stamps import read_times
from tailwatch.files.table import Table
from tailwatch.files.text import to_utf8


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    headings: list[str]
    lines: pl.Series
    """Each row's line number."""
    _table: Table
    _options: ReadOptions

    def times(self) -> pl.Series | None:
        """Microseconds, null where unreadable; None if there is no time column."""
        if not self._table.headings.keys() & {"time", "date"}:
            return None
        return read_times(self._table, self._options).values

    def symbols(self) -> pl.Series:
        """The file's name, if no column has them."""
        if "symbol" in self._table.headings:
            return self._table.cells["symbol"].str.strip_chars()
        return pl.repeat(self._table.symbol, len(self.lines), eager=True)

    def numbers(self, heading: str) -> pl.Series:
        """As written, so 1.5% is 1.5; null where missing or unreadable."""
        cells = self._table.cells.with_columns(value=self._cells(heading).str.strip_chars(" %"))
        table = replace(self._table, cells=cells)
        return read_numbers(table, "value", self._options.decimal).values.fill_nan(None)

    def has_percent_signs(self, heading: str) -> bool:
        return self._cells(heading).str.contains("%", literal=True).any()

    def _cells(self, heading: str) -> pl.Series:
        return self._table.cells[str(self.headings.index(heading))]


def read_sheet(path: Path, options: ReadOptions) -> Sheet:
    name = source.name_of(path)
    content = to_utf8(source.read_bytes(path), name, options.encoding)
    header = delimited._find_header(content)
    roles = columns.recognise(header.names)
    every = {str(position): position for position in range(len(header.names))}
    rows = delimited._split(content, header, roles | every, name).filter(~pl.col("blank"))
    headings = {role: header.names[position] for role, position in roles.items()}
    table = Table(name, rows, headings, source.symbol_of(path), header.separator)
    return Sheet(name, header.names, rows["line"], table, options)
