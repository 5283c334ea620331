"""A table's first chunk, which is all of a small one, and the column that a user names in it."""

from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from monitor.errors import InputError
from tailwatch.files.cells import shapes
from tailwatch.files.cells.column import Column, mostly, sample
from tailwatch.files.cells.numbers import DecimalMark, strip_decoration
from tailwatch.files.formats.grid import Grid
from tailwatch.files.layout import names
from tailwatch.files.options import ReadOptions

Numbers = NDArray[np.float64]
NOTHING = r"(?i)^\s*(?:|#?n[./]?[ad]\.?.*|nan|nat|null|none|nil|[-–.*?]+|#.*)\s*$"
"""How people write that a cell has no value."""
_NEIGHBOURS = 40


class Sample:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid = grid
        self.options = options
        self.positions = range(len(grid.headings))
        chunk = next(grid.chunks(self.positions), None) if grid.headings else None
        if chunk is None:
            raise InputError(f"{grid.name} has column names but no rows; export it again with data")
        self.rows = chunk if chunk["misshapen"].all() else chunk.filter(~pl.col("misshapen"))
        self.numbers = cache(self._numbers)
        self.some = cache(self._some)
        self.shared_mark = cache(self._shared_mark)

    def column(self, position: int) -> Column:
        return self.grid.column(self.rows, position)

    def role(self, position: int) -> str | None:
        return names.role_of(self.grid.headings[position])

    def named(self, role: str) -> list[int]:
        return names.named(self.grid.headings, role)

    def decimal_mark(self) -> DecimalMark:
        return DecimalMark(self.options.decimal, self.grid.separator, self.shared_mark)

    def is_numeric(self, position: int) -> bool:
        return mostly(
            pl.Series([shapes.is_number(cell) for cell in self.some(position)[:50]]).cast(bool)
        )

    def is_empty(self, position: int) -> bool:
        return self.some(position).is_empty()

    def given(self, flag: str, wanted: str, most: int = 1) -> tuple[int, ...]:
        """The columns that an option names, by heading or else by number."""
        whole = self._matching(wanted)
        found = [whole] if whole else [self._matching(part) for part in wanted.split(",")]
        if not all(found) or len(found) > most:
            advice = f"pass one of {self.grid.labels()}, or its number"
            raise self.grid.error(f"{flag} {wanted!r} names no column; {advice}")
        for same in found:
            if len(same) > 1:
                numbers = " or ".join(str(position + 1) for position in same[:5])
                raise self.grid.error(
                    f"several columns are named {wanted!r}; pass {flag} {numbers}"
                )
        return tuple(same[0] for same in found)

    def _matching(self, wanted: str) -> list[int]:
        headings = self.grid.headings
        word = wanted.strip()
        return (
            [at for at in self.positions if word and headings[at] == word]
            or [at for at in self.positions if str(at + 1) == word]
            or [at for at in self.positions if names.key(headings[at]) == names.key(word) != ""]
        )

    def _some(self, position: int) -> pl.Series:
        """A few cells that hold something."""
        cells = self.rows[str(position)]
        some = sample(cells)
        if some.str.contains(NOTHING).any():
            some = sample(cells.filter(~cells.cast(pl.String).str.contains(NOTHING)))
        return some

    def _numbers(self, position: int) -> Numbers:
        """NaN where there is none. Good enough to choose a column by; reading it is stricter."""
        column = self.column(position)
        plain = column.cells.cast(pl.Float64, strict=False)
        if plain.has_nulls() or self.shared_mark() == ",":
            plain = self.decimal_mark().read(column, percent=True)
        numbers = plain.to_numpy()
        return np.where(np.abs(numbers) < 1e300, numbers, np.nan)

    def _shared_mark(self) -> str | None:
        """The decimal mark of the whole table, if its columns agree. Only text has one."""
        if self.grid.separator is None:
            return None
        columns = (at for at in self.positions[:_NEIGHBOURS] if self.role(at) != "symbol")
        cells = pl.concat([pl.Series(dtype=pl.String), *map(self.some, columns)])
        decimal_mark = DecimalMark(None, None, lambda: None)
        decimal_mark.gather(Column(strip_decoration(cells.str.strip_chars_end(" %KMB")), cells, ""))
        point = decimal_mark.counts["point"]
        comma = decimal_mark.counts["comma"]
        return (
            None if bool(point) == bool(comma) or max(point, comma) < 2 else "," if comma else "."
        )
