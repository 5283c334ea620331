"""A table's cells to usable rows, with an account of those left out."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from monitor.errors import InputError
from monitor.tick_kinds import PRICE, RETURN
from monitor.ticks import MAX_RETURN, symbol_fault
from tailwatch.files.numbers import read_numbers
from tailwatch.files.options import ReadOptions
from tailwatch.files.stamps import read_times, time_cells
from tailwatch.files.table import Table

LINES_KEPT = 5


@dataclass(frozen=True, slots=True)
class Skipped:
    """The rows of one file that were left out for one reason."""

    file: str
    reason: str
    count: int
    lines: tuple[int, ...]
    """The first few, counted from 1; for a data frame, row positions from 0."""

    @classmethod
    def at(cls, file: str, reason: str, lines: pl.Series) -> "Skipped":
        return cls(file, reason, len(lines), tuple(lines.sort().head(LINES_KEPT)))


class Rows(NamedTuple):
    file: str
    frame: pl.DataFrame
    """The columns line, symbol, time, value and kind."""
    notes: list[str]
    skipped: list[Skipped]


class _Fault(NamedTuple):
    rows: pl.Series
    cells: pl.Series
    reason: str
    advice: str


def usable_rows(table: Table, options: ReadOptions) -> Rows:
    if table.cells.is_empty():
        raise InputError(f"{table.name} has column names but no rows; export it again with data")
    times = read_times(table, options)
    symbols, symbol_faults = _read_symbols(table)
    roles = [role for role in ("price", "bid", "ask", "return") if role in table.headings]
    numbers = {role: read_numbers(table, role, options.decimal) for role in roles}
    faults = [
        _shape_fault(table),
        *_time_faults(table, times.values, options),
        *symbol_faults,
        *(fault for role in roles for fault in _number_faults(table, role, numbers[role].values)),
    ]
    usable, skipped = _sift(table, faults)
    values = [reading.values for reading in numbers.values()]
    frame = table.cells.select(
        "line",
        symbol=symbols,
        time=times.values,
        value=values[0] if len(values) == 1 else _mid(*values),
        kind=pl.lit(RETURN if "return" in roles else PRICE, pl.UInt8),
    )
    notes = [reading.note for reading in (times, *numbers.values()) if reading.note]
    return Rows(table.name, frame.filter(usable), notes, skipped)


def _mid(bid: pl.Series, ask: pl.Series) -> pl.Series:
    mid = (bid + ask) / 2
    return mid.zip_with(mid.is_finite(), bid / 2 + ask / 2)


def _sift(table: Table, faults: list[_Fault]) -> tuple[pl.Series, list[Skipped]]:
    """Each row is counted once, under its first fault."""
    usable = pl.repeat(True, len(table.cells), eager=True)
    found = []
    for fault in faults:
        if (rows := fault.rows.fill_null(False) & usable).any():
            found.append(fault._replace(rows=rows))
            usable &= ~rows
    if not usable.any():
        main = max(found, key=lambda fault: fault.rows.sum())
        complaint = f"cannot be used ({main.reason}), nor can any other row; {main.advice}"
        raise table.error(main.rows, main.cells, complaint)
    lines = table.cells["line"]
    return usable, [Skipped.at(table.name, each.reason, lines.filter(each.rows)) for each in found]


def _shape_fault(table: Table) -> _Fault:
    return _Fault(
        table.cells["misshapen"],
        table.cells[next(iter(table.headings))],
        "row has more or fewer cells than the header",
        "name every column, and quote cells that hold the separator",
    )


def _missing(cells: pl.Series, values: pl.Series) -> pl.Series:
    if cells.dtype != pl.String or not values.has_nulls():
        return cells.is_null()
    return cells.str.strip_chars().fill_null("") == ""


def _time_faults(table: Table, times: pl.Series, options: ReadOptions) -> Iterator[_Fault]:
    cells = time_cells(table)
    advice = "write times like 2024-01-31T16:00:00Z, from the year 1700 on"
    yield _Fault(_missing(cells, times), cells, "time is missing", advice)
    reason = "time cannot be read"
    if options.timezone:
        reason += f", or a clock change in {options.timezone} skips or repeats it"
    yield _Fault(times.is_null(), cells, reason, advice)


def _number_faults(table: Table, role: str, values: pl.Series) -> Iterator[_Fault]:
    cells = table.cells[role]
    advice = f"fill the column {table.headings[role]!r} with plain numbers like 1234.5"
    yield _Fault(_missing(cells, values), cells, f"{role} is missing", advice)
    yield _Fault(values.is_null() | values.is_nan(), cells, f"{role} is not a number", advice)
    if role == "return":
        advice = "give log returns, such as 0.01 for one percent"
        yield _Fault(values.abs() > MAX_RETURN, cells, f"return is beyond ±{MAX_RETURN:g}", advice)
    else:
        unfit = (values <= 0) | values.is_infinite()
        advice = "if these are log returns, name the column return"
        yield _Fault(unfit, cells, f"{role} is not finite and positive", advice)


def _read_symbols(table: Table) -> tuple[pl.Series, list[_Fault]]:
    if "symbol" in table.headings:
        cells = table.cells["symbol"].cast(pl.String).fill_null("")
        advice = "fill the symbol column, or remove it to use the file's name"
    else:
        name = table.symbol.encode(errors="replace").decode()
        cells = pl.repeat(name, len(table.cells), eager=True)
        advice = "add a symbol column, or rename the file"
    # Fixed-width exports pad with spaces or NULs, and macOS splits accents from their letters.
    tidy = {cell: unicodedata.normalize("NFC", cell.strip("\0").strip()) for cell in cells.unique()}
    faulty: dict[str, list[str]] = {}
    for cell, symbol in tidy.items():
        if reason := symbol_fault(symbol):
            faulty.setdefault(reason, []).append(cell)
    faults = [_Fault(cells.is_in(faulty[why]), cells, why, advice) for why in sorted(faulty)]
    untidy = {cell: symbol for cell, symbol in tidy.items() if cell != symbol}
    return cells.replace(untidy) if untidy else cells, faults
