"""Symbols as they are meant, and a number for each."""

import unicodedata

import polars as pl

from monitor.ticks import symbol_fault
from tailwatch.files.spreadsheet import restore


def tidy(cell: str) -> str:
    """Fixed-width exports pad with spaces or NULs, and macOS splits accents from their letters."""
    text = cell.encode(errors="replace").decode()
    return restore(unicodedata.normalize("NFC", text.strip("\0").strip()))


class Symbols:
    """Numbers symbols across files. One that cannot be used gets its fault's number, below 0."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.faults: dict[str, int] = {}
        self._by_cell: dict[str, int] = {}

    def number(self, cell: str) -> int:
        if cell in self._by_cell:
            return self._by_cell[cell]
        symbol = tidy(cell)
        if fault := symbol_fault(symbol):
            return self.faults.setdefault(fault, -1 - len(self.faults))
        return self._by_cell.setdefault(cell, self.numbers.setdefault(symbol, len(self.numbers)))

    def read(self, cells: pl.Series) -> pl.Series:
        text = cells.cast(pl.String).fill_null("")
        distinct = text.unique()
        numbers = pl.Series(list(map(self.number, distinct)), dtype=pl.Int32)
        return numbers.gather(text.cast(pl.Enum(distinct)).to_physical())
