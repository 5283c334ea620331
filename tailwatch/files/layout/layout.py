"""A table's layout: what an option says, else what the headings say, else what the cells show."""

import re
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tailwatch.files.cells.times import TimeReader
from tailwatch.files.layout import patterns
from tailwatch.files.layout.detail_columns import DetailColumns, DetailFinder, Order
from tailwatch.files.layout.named_values import ValueColumns, check_not_a_ticker, named_values
from tailwatch.files.layout.return_unit import return_unit
from tailwatch.files.layout.sample import Sample
from tailwatch.files.layout.split_numbers import check_not_split
from tailwatch.files.layout.symbol_column import symbol_column
from tailwatch.files.layout.time_columns import further_dates, time_columns
from tailwatch.files.layout.unnamed_values import ValueColumnFinder


class TickColumns(NamedTuple):
    """The columns that give one tick in each row."""

    time: tuple[int, ...]
    values: tuple[int, ...]
    """One column, or a bid and an ask."""
    symbol: str
    """Unless a column gives it."""
    details: DetailColumns


@dataclass(frozen=True, slots=True)
class Layout:
    ticks: list[TickColumns]
    """One, unless the table is wide."""
    symbol_column: int | None
    return_unit: str | None
    """None for prices."""
    is_named_by_header: bool

    def positions(self) -> list[int]:
        """Of the columns that a row cannot do without."""
        used = {at for tick in self.ticks for at in (*tick.time, *tick.values)}
        return sorted(used if self.symbol_column is None else {*used, self.symbol_column})

    def detail_positions(self) -> list[int]:
        return [at for tick in self.ticks for at in tick.details.positions.values()]


def layout_of(sample: Sample) -> Layout:
    grid = sample.grid
    options = sample.options
    _check_cut(sample)
    time = time_columns(sample)
    if not time:
        raise grid.error(f"no time column among {grid.labels()}; pass --time-column")
    parts = list(map(sample.column, time))
    reader = TimeReader(parts, options)
    times = reader.read(reader.joined(parts))
    symbol = symbol_column(sample, time, times)
    taken = [*time] if symbol is None else [*time, symbol]
    order = cache(partial(_by_symbol_and_time, sample, symbol, times))
    found = _given_values(sample) or _found_values(sample, taken, order, symbol)
    if len(found) > 1 and symbol is not None:
        cause = f"both the header and {grid.label(symbol)} name symbols"
        raise grid.error(f"{cause}; pass --price-column, or --symbol-column none")
    starts = further_dates(sample, time) if len(found) > 1 and not options.time_column else []
    details = DetailFinder(sample, taken, order)
    ticks = [
        TickColumns(
            _own_time(time, starts, values),
            values.positions,
            values.symbol or options.as_symbol or grid.symbol,
            details.find(values),
        )
        for values in found
    ]
    unit = return_unit(sample, found[0].positions[0]) if found[0].are_returns else None
    return Layout(ticks, symbol, unit, found[0].symbol is not None)


def _check_cut(sample: Sample) -> None:
    """A spreadsheet that expects another separator puts each line in one cell, and saves it so."""
    if len(sample.positions) == 1 and re.search("[,;\t]", sample.grid.headings[0]):
        advice = "split them into columns, or remove the quotes around each line"
        raise sample.grid.error(f"each row is a single cell; {advice}")


def _given_values(sample: Sample) -> list[ValueColumns]:
    options = sample.options
    owners = sample.grid.owners
    if options.price_column:
        values = ValueColumns(sample.given("--price-column", options.price_column, 2))
    elif options.return_column:
        values = ValueColumns(
            sample.given("--return-column", options.return_column), are_returns=True
        )
    else:
        return []
    is_owned = owners and len(values.positions) == 1
    return [values._replace(symbol=owners[values.positions[0]]) if is_owned else values]


def _found_values(
    sample: Sample, taken: list[int], order: Order, symbol: int | None
) -> list[ValueColumns]:
    if found := named_values(sample, taken):
        if symbol is None and len(found) == 1:
            check_not_a_ticker(sample, found[0])
        _check_signs(sample, found[0])
    else:
        found = ValueColumnFinder(sample, taken, order()).find(may_be_wide=symbol is None)
    check_not_split(sample, found[0].positions[0], taken)
    return found


def _by_symbol_and_time(sample: Sample, symbol: int | None, times: pl.Series) -> NDArray[np.uint32]:
    keys = pl.DataFrame(
        {"symbol": "" if symbol is None else sample.column(symbol).cells, "time": times}
    ).with_row_index()
    steps = times.diff()
    if (steps < 0).sum() > (steps > 0).sum():  # Then rows of one time are newest first too.
        keys = keys.reverse()
    return keys.sort("symbol", "time", maintain_order=True)["index"].to_numpy()


def _check_signs(sample: Sample, values: ValueColumns) -> None:
    """To skip the negative ones and read the rest as prices would be no help."""
    position = values.positions[0]
    if not values.are_returns and patterns.has_both_signs(sample.numbers(position)):
        advice = "pass it as --return-column, or as --price-column to skip those rows"
        raise sample.grid.error(f"{sample.grid.label(position)} is often negative; {advice}")


def _own_time(time: tuple[int, ...], starts: list[int], values: ValueColumns) -> tuple[int, ...]:
    """Tables set side by side each keep their own times."""
    last = values.positions[0] - (time[-1] - time[0])
    shift = max((start for start in starts if start < last), default=time[0]) - time[0]
    return tuple(at + shift for at in time)
