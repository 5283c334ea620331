"""A portfolio's one-day VaR: its members' own, added up by their correlation.

    VaR² = v' R v,   v[i] = exposure[i] · (the member's one-day VaR, as a simple return)

R is that of the members' standardized days. While those are few, that of their bars stands in. It
is never formed: v' R v is the mean square of a sum of columns.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.engine.past import LENGTH
from monitor.portfolios.bars.lining_up import Aligned
from monitor.portfolios.logs.layout import Logs
from monitor.portfolios.risk import rows, scenarios
from monitor.portfolios.risk.rows import Grid
from monitor.portfolios.risk.scenarios import Members
from monitor.times import DAY

BARS = 500
DAYS = 250
WORTH_OF_BARS = 60
"""In days."""


def day_vars(logs: Logs, slots: Records, bars: Aligned, exposures: Floats) -> Floats:
    """For each row of `exposures`, which go with the last rows of `bars.marks`."""
    found = np.empty(len(exposures))
    room = rows.grid_for(len(slots)), np.empty(len(slots)), np.empty(LENGTH, np.float32)
    last = slice(len(bars.marks) - len(exposures), None)
    _day_vars(logs, slots, bars.marks[last], bars.ahead[last], exposures, *room, found)
    return found


@cached
@kernel
def _day_vars(
    logs: Logs,
    slots: NDArray[np.int64],
    marks: Records,
    outlooks: Records,
    exposures: Floats,
    grid: Grid,
    sizes: Floats,
    sums: NDArray[np.float32],
    found: Floats,
) -> None:
    for row in range(len(found)):
        members = Members(slots, marks[row], outlooks[row])
        undiversified = 0.0
        for member in range(len(slots)):
            mark = marks[row, member]
            is_known = mark.risk.has_history and mark.day_var > 0
            sizes[member] = -exposures[row, member] * math.expm1(-mark.day_var) if is_known else 0.0
            undiversified += abs(sizes[member])
        found[row] = 0.0
        if undiversified:
            for member in range(len(slots)):
                sizes[member] /= undiversified
            of_bars = _variance_by_bars(logs, members, sizes, grid, sums)
            of_days, trust = _variance_by_days(logs, members, sizes, grid, sums)
            found[row] = undiversified * math.sqrt(trust * of_days + (1 - trust) * of_bars)


@kernel
def _variance_by_bars(
    logs: Logs, members: Members, sizes: Floats, grid: Grid, sums: NDArray[np.float32]
) -> float:
    count, checksum = scenarios.lay_out(logs, members, sizes, grid, BARS)
    sums[:count] = 0.0
    apart = 0.0
    for member in range(len(sizes)):
        if grid.runs[member].start < grid.runs[member].stop:
            start = scenarios.column(logs, members, member, grid, count, checksum)
            apart += _add(sums[:count], logs.bars.residuals[start : start + count], sizes[member])
        else:
            apart += sizes[member] ** 2
    return apart + _mean_square(sums[:count])


@kernel
def _variance_by_days(
    logs: Logs, members: Members, sizes: Floats, grid: Grid, sums: NDArray[np.float32]
) -> tuple[float, float]:
    """And how far to trust it."""
    trust = 0.0
    for member in range(len(sizes)):
        run = grid.runs[member]
        run.start = run.stop = 0
        run.may_close = False
        if sizes[member]:
            yesterday = (int(members.marks[member].date) - 1) * DAY
            rows.choose(run, logs.days, members.slots[member], yesterday, False)
            days = min(run.stop - run.start, DAYS)
            trust += abs(sizes[member]) * days / (days + WORTH_OF_BARS)
    count, checksum = rows.lay_out(grid, logs.days, DAYS)
    sums[:count] = 0.0
    apart = 0.0
    for member in range(len(sizes)):
        run = grid.runs[member]
        if run.start < run.stop:
            start = rows.column(logs.days, run, grid.times[LENGTH - count :], checksum)
            apart += _add(sums[:count], logs.days.residuals[start : start + count], sizes[member])
        else:
            apart += sizes[member] ** 2
    return apart + _mean_square(sums[:count]), trust


@kernel
def _add(sums: NDArray[np.float32], residuals: NDArray[np.float32], size: float) -> float:
    """Gives the variance that it could not add, as the member has never moved."""
    mean_square = _mean_square(residuals)
    if mean_square > 0:
        rows.add_scaled(sums, residuals, size / math.sqrt(mean_square))
        return 0.0
    return size**2


@kernel
def _mean_square(values: NDArray[np.float32]) -> float:
    """In four sums, which the processor can work on at once."""
    first = second = third = fourth = np.float32(0)
    whole = len(values) // 4
    for place in range(whole):
        first += values[4 * place] * values[4 * place]
        second += values[4 * place + 1] * values[4 * place + 1]
        third += values[4 * place + 2] * values[4 * place + 2]
        fourth += values[4 * place + 3] * values[4 * place + 3]
    for place in range(4 * whole, len(values)):
        first += values[place] * values[place]
    return float(first + second + third + fourth) / max(len(values), 1)
