"""Why a row cannot be used, and the account of those that could not."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from monitor.errors import InputError
from monitor.ticks import MAX_RETURN
from tailwatch.files.cells.column import Column
from tailwatch.files.left_out import SkipCounter


class Fault(NamedTuple):
    rows: pl.Series
    column: Column
    reason: str
    advice: str


class RowFilter:
    def __init__(self, file: str) -> None:
        self.skipped = SkipCounter(file)
        self._first: dict[str, Fault] = {}

    def keep_usable(self, faults: list[Fault], usable: pl.Series) -> pl.Series:
        """Those of the `usable` rows that have no fault. Each other counts under its first."""
        for fault in faults:
            if fault.rows.any() and (rows := fault.rows.fill_null(False) & usable).any():
                self.skipped.add(fault.reason, fault.column.lines.filter(rows))
                self._first.setdefault(
                    fault.reason, fault._replace(column=fault.column.first(rows))
                )
                usable = usable & ~rows
        return usable

    def nothing_usable(self) -> InputError:
        counts = Counter({reason: each.count for reason, each in self.skipped.by_reason.items()})
        main = self._first[counts.most_common(1)[0][0]]
        complaint = f"cannot be used ({main.reason}), nor can any other row; {main.advice}"
        return main.column.error(complaint)


def shape_fault(misshapen: pl.Series, column: Column, separator: str | None) -> Fault:
    if separator is None:
        return Fault(misshapen, column, "line is not a JSON object", "write one object a line")
    advice = "name every column, quote cells that hold the separator, or pass --separator"
    return Fault(misshapen, column, "row has more or fewer cells than the header", advice)


def time_faults(column: Column, times: pl.Series, zone: str | None, advice: str) -> Iterator[Fault]:
    yield Fault(_missing(column.cells, times), column, "time is missing", advice)
    reason = "time cannot be read"
    if zone:
        reason += f", or a clock change in {zone} skips or repeats it"
    yield Fault(times.is_null(), column, reason, advice)


def number_faults(column: Column, values: pl.Series, role: str) -> Iterator[Fault]:
    flag = "--return-column" if role == "return" else "--price-column"
    advice = f"write plain numbers like 1234.5, or pass another {flag}"
    yield Fault(_missing(column.cells, values), column, f"{role} is missing", advice)
    yield Fault(values.is_null() | values.is_nan(), column, f"{role} is not a number", advice)
    if role != "return":
        unfit = (values <= 0) | values.is_infinite()
        advice = "if these are returns, pass the column as --return-column"
        yield Fault(unfit, column, f"{role} is not finite and positive", advice)


def return_faults(column: Column, logs: pl.Series) -> Iterator[Fault]:
    advice = "pass the right --return-unit"
    yield Fault(logs.is_nan(), column, "return loses everything, or marks a missing one", advice)
    yield Fault(logs.abs() > MAX_RETURN, column, f"return is beyond ±{MAX_RETURN:g}", advice)


def _missing(cells: pl.Series, values: pl.Series) -> pl.Series:
    if cells.dtype != pl.String or not values.has_nulls():
        return cells.is_null()
    return cells.str.strip_chars().fill_null("") == ""
