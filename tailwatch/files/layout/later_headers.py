"""Exports joined end to end, whose headers must agree."""

from collections.abc import Sequence

import polars as pl

from tailwatch.files.formats.grid import Grid
from tailwatch.files.layout import names

_ROWS_SEEN = 200
_COLUMNS_SEEN = 200


def check_same_columns(grid: Grid, timeless: pl.DataFrame, positions: Sequence[int]) -> None:
    """Under a header with other columns, the rows would be read from the wrong ones."""
    headed = [at for at in positions[:_COLUMNS_SEEN] if grid.headings[at]]
    if not headed:
        return
    known = set(map(names.key, grid.headings)) - {""}
    rows = timeless.unique(list(map(str, headed)), keep="first", maintain_order=True)
    for row in rows.head(_ROWS_SEEN).iter_slices(1):
        cells = {at: names.key(str(row[str(at)][0] or "")) for at in headed}
        is_header = all(cell in known or names.role_of(cell) for cell in cells.values())
        moved = [at for at in headed if cells[at] != names.key(grid.headings[at])]
        if is_header and moved:
            complaint = f"heads the column that was {grid.label(moved[0])}"
            raise grid.column(row, moved[0]).error(
                f"{complaint}; give each table a file of its own"
            )
