"""One sheet of an xlsx workbook to a grid of text. It is read whole."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from monitor.errors import InputError
from tailwatch.files.formats.grid import Grid, rows_in_a_chunk
from tailwatch.files.formats.header import HEAD_ROWS, Row, find_header, tidy, time_position
from tailwatch.files.formats.merged_cells import filled_down
from tailwatch.files.formats.workbook_limits import check_workbook
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources.source import Source

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_DAY_ZERO = "1899-12-31 "
"""The date that a time of day is given."""
_MIDNIGHT = " 00:00:00"


def grid_of(source: Source, path: Path, options: ReadOptions) -> Grid:
    import fastexcel

    check_workbook(path, source.name)
    try:
        book = fastexcel.read_excel(path.read_bytes())
        sheet = _choose_sheet(book, source.name, options.sheet)
        cells = _cells(book, sheet)
    except (fastexcel.FastExcelError, pl.exceptions.PanicException):
        raise InputError(f"{source.name}: the workbook is damaged; save it again") from None
    if cells.is_empty():
        raise InputError(f"{source.name}: the sheet {sheet!r} is empty; pass another --sheet")
    header = find_header(_head(cells), options)
    cells = filled_down(cells, path, source.name, book.sheet_names.index(sheet), header.start)
    data = cells.with_columns(line=pl.int_range(pl.len()) + 1, misshapen=False).slice(header.start)
    data = data.filter(pl.any_horizontal(pl.col(cells.columns).is_not_null()))

    def chunks(positions: Sequence[int]) -> Iterator[pl.DataFrame]:
        used = data.select(*map(str, positions), "line", "misshapen")
        return used.iter_slices(rows_in_a_chunk(len(positions)))

    notes = [f"sheet {sheet!r}"] if len(book.sheet_names) > 1 else []
    headings = header.headings[: cells.width]
    return Grid(
        source.name, source.symbol, headings, chunks, header.owners, header.line, notes=notes
    )


def _choose_sheet(book: "ExcelReader", name: str, given: str | None) -> str:
    sheets = book.sheet_names
    if given is not None:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        if found := (numbered | {sheet.casefold(): sheet for sheet in sheets}).get(
            given.casefold()
        ):
            return found
        cause = f"has no sheet {given!r}"
    elif len(sheets) == 1:
        return sheets[0]
    else:
        tables = [sheet for sheet in sheets if _has_times(book, sheet)]
        if len(tables) == 1:
            return tables[0]
        cause = "has several sheets with times" if tables else "has no sheet with times"
    raise InputError(f"{name} {cause}; pass --sheet with one of {', '.join(map(repr, sheets))}")


def _has_times(book: "ExcelReader", sheet: str) -> bool:
    """A cover sheet may give the day of the export, but hardly a column of days."""
    start = book.load_sheet(sheet, header_row=None, n_rows=HEAD_ROWS, dtypes="string").to_polars()
    rows = [row for row in _head(start) if len(row) > 1]
    return sum(time_position([row]) is not None for row in rows) > len(rows) / 2


def _head(cells: pl.DataFrame) -> list[Row]:
    return list(map(tidy, cells.head(HEAD_ROWS).rows()))


def _cells(book: "ExcelReader", sheet: str) -> pl.DataFrame:
    text = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    numbers = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="float").to_polars()
    columns = map(_as_written, text.get_columns(), numbers.get_columns())
    return pl.DataFrame({str(position): column for position, column in enumerate(columns)})


def _as_written(text: pl.Series, numbers: pl.Series) -> pl.Series:
    # As text, fastexcel rounds a number to nine decimals.
    is_rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    text = numbers.cast(pl.String).zip_with(is_rounded, text).str.strip_prefix(_DAY_ZERO)
    # A workbook has no bare dates, and --timezone must not move those that are meant as such.
    has_clock = text.str.contains(r"^\d{4}-\d\d-\d\d \d\d:") & ~text.str.ends_with(_MIDNIGHT)
    return text if has_clock.any() else text.str.strip_suffix(_MIDNIGHT)
