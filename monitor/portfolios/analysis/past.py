"""Instruments' past as tables, with a row for each instrument."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.engine.past import LENGTH
from monitor.portfolios.logs.instrument_logs import InstrumentLogs
from monitor.portfolios.logs.layout import Logs
from monitor.portfolios.risk import rows, scenarios
from monitor.portfolios.risk.rows import Grid
from monitor.portfolios.risk.scenarios import Members
from monitor.times import DAY

Table = NDArray[np.float32]


class Days(NamedTuple):
    dates: Records
    """In days since 1970, ascending."""
    returns: Floats
    """Simple returns by date and instrument. NaN where it has no such day."""


def bar_residuals(logs: InstrumentLogs, members: Members, is_wanted: Records, most: int) -> Table:
    """On the times that the forecasts use. One that is not wanted has zeros."""
    table = np.zeros((len(is_wanted), most), np.float32)
    grid = rows.grid_for(len(is_wanted))
    return table[:, : _write_bars(logs.arrays, members, is_wanted * 1.0, grid, table)]


def day_residuals(
    logs: InstrumentLogs, members: Members, is_wanted: Records, most: int
) -> tuple[Table, Records]:
    """Likewise for the days before today, and how many of them each has of its own."""
    table = np.zeros((len(is_wanted), most), np.float32)
    grid = rows.grid_for(len(is_wanted))
    count = _write_days(logs.arrays, members, is_wanted * 1.0, grid, table)
    return table[:, :count], np.minimum(grid.runs["stop"] - grid.runs["start"], most)


def normalized(table: Table) -> Table:
    """In place, so that the products of rows are correlations. A row of zeros stays so."""
    lengths = np.sqrt(np.einsum("ij,ij->i", table, table))
    table /= np.where(lengths > 0, lengths, 1)[:, None]
    return table


def days_of(logs: InstrumentLogs, slots: Records) -> Days:
    own = [logs.days.of(slot, "ends") // DAY for slot in slots.tolist()]
    dates = np.unique(np.concatenate([np.zeros(0, np.int64), *own]))
    returns = np.full((len(dates), len(slots)), np.nan)
    for place, slot in enumerate(slots.tolist()):
        returns[dates.searchsorted(own[place]), place] = logs.days.of(slot, "adjusted")
    return Days(dates, returns)


@cached
@kernel
def _write_bars(logs: Logs, members: Members, sizes: Floats, grid: Grid, out: Table) -> int:
    count, checksum = scenarios.lay_out(logs, members, sizes, grid, out.shape[1])
    for member in range(len(sizes)):
        if grid.runs[member].start < grid.runs[member].stop:
            start = scenarios.column(logs, members, member, grid, count, checksum)
            rows.add_scaled(out[member][:count], logs.bars.residuals[start:], 1.0)
    return count


@cached
@kernel
def _write_days(logs: Logs, members: Members, sizes: Floats, grid: Grid, out: Table) -> int:
    for member in range(len(sizes)):
        if sizes[member]:
            yesterday = (members.marks[member].date - 1) * DAY
            rows.choose(grid.runs[member], logs.days, members.slots[member], yesterday, False)
    count, checksum = rows.lay_out(grid, logs.days, out.shape[1])
    for member in range(len(sizes)):
        run = grid.runs[member]
        if run.start < run.stop:
            start = rows.column(logs.days, run, grid.times[LENGTH - count :], checksum)
            rows.add_scaled(out[member][:count], logs.days.residuals[start:], 1.0)
    return count
