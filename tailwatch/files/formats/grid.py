"""What every format is read into: headings, and cells that come a chunk at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from monitor.errors import InputError
from tailwatch.files.cells.column import Column
from tailwatch.files.sources.text import Text

CHUNK_CELLS = 1_000_000
"""About how many cells, at most, a chunk holds."""
_HEADINGS_SHOWN = 12


@dataclass(frozen=True, slots=True)
class Grid:
    name: str
    symbol: str
    """The symbol of every row, if the table names none."""
    headings: Sequence[str]
    """Empty for a column that has none."""
    chunks: Callable[[Sequence[int]], Iterator[pl.DataFrame]]
    """From the start at each call: the columns asked for, as text or typed and named by their
    position; each row's `line`; and whether it is `misshapen`, or out of line with the header."""
    owners: Sequence[str] = ()
    """Whose each column is, if another row of the header says so."""
    header_line: int | None = None
    separator: str | None = None
    place: str = "line"
    notes: Sequence[str] = ()
    text: Text | None = None
    """What it was decoded from, if it was."""

    def column(self, chunk: pl.DataFrame, position: int) -> Column:
        return Column(chunk[str(position)], chunk["line"], f"{self.name} {self.place}")

    def label(self, position: int) -> str:
        heading = self.headings[position]
        return repr(heading[:40]) if heading else f"column {position + 1}"

    def labels(self, positions: Sequence[int] | None = None) -> str:
        positions = range(len(self.headings)) if positions is None else positions
        shown = ", ".join(map(self.label, positions[:_HEADINGS_SHOWN]))
        return shown + ", ..." * (len(positions) > _HEADINGS_SHOWN)

    def error(self, message: str) -> InputError:
        """About the table as a whole."""
        where = f"{self.name} line {self.header_line}" if self.header_line else self.name
        return InputError(f"{where}: {message}")


def rows_in_a_chunk(columns: int) -> int:
    return max(1, CHUNK_CELLS // max(8, columns))
