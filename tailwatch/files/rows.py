"""A grid's chunks to usable rows: their line, symbol, time, value and details."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from tailwatch.files import faults
from tailwatch.files.cells.column import Column
from tailwatch.files.cells.symbols import Symbols
from tailwatch.files.cells.times import TimeReader
from tailwatch.files.details import DetailReader
from tailwatch.files.faults import Fault, RowFilter
from tailwatch.files.layout.later_headers import check_same_columns
from tailwatch.files.layout.layout import Layout, TickColumns
from tailwatch.files.layout.sample import NOTHING, Sample
from tailwatch.files.sources.encodings import UNDECODED

_MISSING_PERCENT = -99.99
"""How research data marks a missing return."""


class RowReader:
    def __init__(self, sample: Sample, layout: Layout, symbols: Symbols) -> None:
        self._grid = sample.grid
        self._layout = layout
        self._symbols = symbols
        self._zone = sample.options.timezone
        first = layout.ticks[0]
        self._times = TimeReader(list(map(sample.column, first.time)), sample.options)
        self._decimal = sample.decimal_mark()
        quotes = ["bid", "ask"] if len(first.values) == 2 else ["price"]
        self._roles = ["return"] if layout.return_unit else quotes
        self.row_filter = RowFilter(self._grid.name)
        self._details = DetailReader(self._decimal.read_alike)

    def chunks(self) -> Iterator[pl.DataFrame]:
        self.row_filter = RowFilter(self._grid.name)
        self._details = DetailReader(self._decimal.read_alike)
        positions = sorted({*self._layout.positions(), *self._layout.detail_positions()})
        return map(self._usable_rows, self._grid.chunks(positions))

    def finalize(self) -> bool:
        """After the last chunk: whether they stand. If not, reading them again gives what does."""
        verdicts = [inference.finalize() for inference in (*self._times.inferences, self._decimal)]
        return all(verdicts)

    def notes(self) -> list[str]:
        commas = ["decimal commas"] * ("," in self._decimal.used)
        return [*self._times.notes(), *commas, *self._details.notes()]

    def _usable_rows(self, chunk: pl.DataFrame) -> pl.DataFrame:
        self._check_decoded(chunk)
        ticks = self._layout.ticks
        clocks = {time: self._read_times(chunk, time) for time in {t.time: 0 for t in ticks}}
        if (first := clocks[ticks[0].time][1]).has_nulls():
            check_same_columns(self._grid, chunk.filter(first.is_null()), self._layout.positions())
        lines = _by_row([chunk["line"]] * len(ticks))

        def stacked(columns: list[pl.Series]) -> Column:
            return Column(_by_row(columns), lines, f"{self._grid.name} {self._grid.place}")

        stamps = stacked([clocks[tick.time][0].cells for tick in ticks])
        times = _by_row([clocks[tick.time][1] for tick in ticks])
        columns = [
            stacked([chunk[str(tick.values[side])] for tick in ticks])
            for side in range(len(self._roles))
        ]
        symbols, symbol_faults = self._read_symbols(chunk, stamps)
        values, value_faults = self._read_values(columns)
        misshapen = _by_row([chunk["misshapen"]] * len(ticks))
        found = [
            faults.shape_fault(misshapen, stamps, self._grid.separator),
            *faults.time_faults(stamps, times, self._zone, self._times.advice()),
            *symbol_faults,
            *value_faults,
        ]
        usable = self.row_filter.keep_usable(
            found, self._counted(columns[0], misshapen | times.is_null())
        )
        rows = pl.DataFrame({"line": lines, "symbol": symbols, "time": times, "value": values})
        rows = rows.filter(usable)
        if cells := self._detail_cells(chunk):
            details = {name: stacked(each).only(usable) for name, each in cells.items()}
            rows = rows.hstack(list(self._details.read(details, rows["value"])))
        return rows

    def _detail_cells(self, chunk: pl.DataFrame) -> dict[str, list[pl.Series]]:
        """By field, a column for each tick of a row. A price that is not adjusted is its close."""
        ticks = self._layout.ticks
        names = dict.fromkeys(name for tick in ticks for name in tick.details.positions)

        def cells(tick: TickColumns, name: str) -> pl.Series:
            position = {"close": tick.values[0], **tick.details.positions}.get(name)
            if position is None:
                return pl.repeat(None, len(chunk), dtype=pl.Float64, eager=True)
            return chunk[str(position)]

        return {name: [cells(tick, name) for tick in ticks] for name in names}

    def _read_times(self, chunk: pl.DataFrame, time: tuple[int, ...]) -> tuple[Column, pl.Series]:
        column = self._times.joined([self._grid.column(chunk, at) for at in time])
        return column, self._times.read(column)

    def _read_symbols(self, chunk: pl.DataFrame, like: Column) -> tuple[pl.Series, list[Fault]]:
        if (position := self._layout.symbol_column) is None:
            named = pl.Series(
                [tick.symbol.encode(errors="replace").decode() for tick in self._layout.ticks]
            )
            order = np.tile(np.arange(len(named)), len(chunk))
            cells = named.gather(order)
            numbers = self._symbols.read(named).gather(order)
            advice = "pass --as-symbol, or rename the column"
        else:
            cells = chunk[str(position)]
            numbers = self._symbols.read(cells)
            advice = "fill the symbol column, or pass --symbol-column none to use the file's name"
        reasons = sorted(self._symbols.faults.items())
        column = like.holding(cells)
        return numbers, [Fault(numbers == code, column, reason, advice) for reason, code in reasons]

    def _read_values(self, columns: list[Column]) -> tuple[pl.Series, list[Fault]]:
        unit = self._layout.return_unit
        numbers = [self._decimal.read(column, percent=bool(unit)) for column in columns]
        found = [
            fault
            for column, values, role in zip(columns, numbers, self._roles, strict=True)
            for fault in faults.number_faults(column, values, role)
        ]
        if unit:
            logs = _log_returns(columns[0].cells, numbers[0], unit)
            return logs, [*found, *faults.return_faults(columns[0], logs)]
        return numbers[0] if len(numbers) == 1 else _mid(*numbers), found

    def _counted(self, column: Column, is_spoilt: pl.Series) -> pl.Series:
        """A gap in a wide table is no lost row, and a row that is lost whole counts once."""
        width = len(self._layout.ticks)
        if width == 1:
            return pl.repeat(True, len(is_spoilt), eager=True)
        gaps = column.cells.cast(pl.String).str.contains(NOTHING).fill_null(True)
        filled = ~gaps.to_numpy().reshape(-1, width)
        spoilt = is_spoilt.to_numpy().reshape(-1, width)
        is_lost = ~(filled & ~spoilt).any(axis=1)
        first_filled = np.arange(width) == filled.argmax(axis=1)[:, None]
        return pl.Series(np.where(is_lost[:, None], first_filled, filled).ravel())

    def _check_decoded(self, chunk: pl.DataFrame) -> None:
        if (text := self._grid.text) and text.has_undecoded:
            if named := [t.symbol for t in self._layout.ticks if UNDECODED in t.symbol]:
                raise self._grid.error(f"{named[0]!r} {text.decoding_error()}")
            for position in self._layout.positions():
                column = self._grid.column(chunk, position)
                if (undecoded := column.cells.str.contains(UNDECODED, literal=True)).any():
                    raise column.first(undecoded).error(text.decoding_error())


def _by_row(columns: list[pl.Series]) -> pl.Series:
    """The first cell of each, then the second of each, and so on."""
    if len(columns) == 1:
        return columns[0]
    if len({column.dtype for column in columns}) > 1:
        common = pl.Float64 if all(column.dtype.is_numeric() for column in columns) else pl.String
        columns = [column.cast(common) for column in columns]
    order = np.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.ravel()
    return pl.concat(columns, rechunk=True).gather(order)


def _mid(bid: pl.Series, ask: pl.Series) -> pl.Series:
    mid = (bid + ask) / 2
    return mid.zip_with(mid.is_finite(), bid / 2 + ask / 2)


def _log_returns(cells: pl.Series, numbers: pl.Series, unit: str) -> pl.Series:
    """NaN where there is no such log. A percent sign means percent, whatever the unit."""
    written = pl.col("number")
    is_percent = pl.col("cell").cast(pl.String).str.contains("%") | unit.endswith("percent")
    size = pl.when(is_percent).then(written / 100).otherwise(written)
    log = (
        size if unit.startswith("log") else pl.when(size > -1).then(size.log1p()).otherwise(np.nan)
    )
    marked = pl.when(is_percent & (written == _MISSING_PERCENT)).then(np.nan).otherwise(log)
    return pl.DataFrame({"cell": cells, "number": numbers}).select(marked).to_series()
