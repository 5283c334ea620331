"""Cells that know their lines, so that an error can point at one."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from monitor.errors import InputError

_CELL_SHOWN = 60
_SAMPLE = 200


@dataclass(frozen=True, slots=True)
class Column:
    cells: pl.Series
    """Text, or typed as numbers or times."""
    lines: pl.Series
    place: str
    """Like `prices.csv line`."""

    def holding(self, cells: pl.Series) -> Self:
        return replace(self, cells=cells)

    def only(self, rows: pl.Series) -> Self:
        return replace(self, cells=self.cells.filter(rows), lines=self.lines.filter(rows))

    def first(self, rows: pl.Series) -> Self:
        row = rows.arg_true().head(1)
        return replace(self, cells=self.cells.gather(row), lines=self.lines.gather(row))

    def text(self) -> pl.Series:
        return self.cells.cast(pl.String).str.strip_chars()

    def error(self, complaint: str) -> InputError:
        """Quotes the first cell."""
        cell = self.cells.head(1).cast(pl.String)[0] or ""
        return InputError(f"{self.place} {self.lines[0]}: {cell[:_CELL_SHOWN]!r} {complaint}")


def sample(cells: pl.Series) -> pl.Series:
    """A few of the filled cells, from all over, as text."""
    filled = cells.drop_nulls()
    text = filled.gather_every(len(filled) // _SAMPLE + 1).cast(pl.String).str.strip_chars()
    return text.filter(text != "")


def mostly(matches: pl.Series) -> bool:
    return matches.sum() > len(matches) / 2
