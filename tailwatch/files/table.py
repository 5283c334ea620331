"""What every format is read into: the cells of the columns in use, not yet interpreted."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import polars as pl

from monitor.errors import InputError

_CELL_SHOWN = 60


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    cells: pl.DataFrame
    """A column for each role (see `columns`), as text or typed, each row's `line`, and
    whether it is `misshapen`: its cells do not line up with the header."""
    headings: dict[str, str]
    """What the source calls each role's column."""
    symbol: str
    """The symbol of every row, if there is no column of them."""
    separator: str | None = None
    place: str = "line"

    def only(self, rows: pl.Series) -> Self:
        return replace(self, cells=self.cells.filter(rows))

    def error(self, rows: pl.Series, cells: pl.Series, complaint: str) -> InputError:
        """An error that quotes the first cell where `rows` is true."""
        row = rows.arg_true()[0]
        cell = cells.cast(pl.String)[row] or ""
        where = f"{self.name} {self.place} {self.cells['line'][row]}"
        return InputError(f"{where}: {cell[:_CELL_SHOWN]!r} {complaint}")


class Reading(NamedTuple):
    """A column's values, null where unreadable, and any choice that was made to read them."""

    values: pl.Series
    note: str | None = None
