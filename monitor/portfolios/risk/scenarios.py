"""The history of today's positions: each past bar, as a gain of what is held now.

    scenario[t] = Σ weight[i] · σ[i] · residual[i, t]
    return[t]   = Σ weight[i] · factor[i] · adjusted return[i, t]

σ and the factor are each member's for the coming bar. Both sums are linear in the weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.engine.past import LENGTH
from monitor.portfolios.logs.layout import Logs
from monitor.portfolios.risk import rows
from monitor.portfolios.risk.rows import Grid

FEWEST = 150
"""A shorter history is repeated."""


class Members(NamedTuple):
    """At one time."""

    slots: NDArray[np.int64]
    marks: Records
    outlooks: Records


class Matrices(NamedTuple):
    """By past bar, oldest first, and by member. A member that was left out has zeros."""

    residuals: NDArray[np.float32]
    adjusted: NDArray[np.float32]
    factors: NDArray[np.float32]


@kernel
def lay_out(logs: Logs, members: Members, sizes: Records, grid: Grid, most: int) -> tuple[int, int]:
    """For the members whose size is not 0."""
    for member in range(len(sizes)):
        run = grid.runs[member]
        run.start = run.stop = 0
        run.may_close = False
        if sizes[member]:
            may_close = not members.outlooks[member].is_overdue
            rows.choose(run, logs.bars, members.slots[member], members.marks[member].end, may_close)
    return rows.lay_out(grid, logs.bars, most)


@kernel
def column(logs: Logs, members: Members, member: int, grid: Grid, count: int, checksum: int) -> int:
    doubted = members.marks[member].risk.doubted_bars
    times = grid.times[LENGTH - count :]
    return rows.bar_column(logs, members.slots[member], doubted, grid.runs[member], times, checksum)


@cached
@kernel
def add_up(
    logs: Logs, members: Members, weights: Floats, grid: Grid, sizes: Floats, sums: Records
) -> tuple[int, float]:
    """Writes the scenarios, the returns and the mean factors at the ends of the rows of `sums`.
    Gives how many there are, and the coming bar's mean factor."""
    undiversified = next_factor = 0.0
    for member in range(len(weights)):
        outlook = members.outlooks[member]
        sizes[member] = abs(weights[member]) * outlook.sigma / outlook.factor
        undiversified += sizes[member]
        next_factor += sizes[member] * outlook.factor
    count, checksum = lay_out(logs, members, sizes, grid, LENGTH)
    if not count:
        return 0, 1.0
    first = LENGTH - count
    sums[:, first:] = 0.0
    bars = logs.bars
    for member in range(len(weights)):
        if grid.runs[member].start < grid.runs[member].stop:
            outlook = members.outlooks[member]
            weight = weights[member]
            start = column(logs, members, member, grid, count, checksum)
            rows.add_scaled(sums[0][first:], bars.residuals[start:], weight * outlook.sigma)
            rows.add_scaled(sums[1][first:], bars.adjusted[start:], weight * outlook.factor)
            rows.add_scaled(sums[2][first:], bars.factors[start:], sizes[member] / undiversified)
    for row in range(first - 1, LENGTH - FEWEST - 1, -1):
        for kind in range(len(sums)):
            sums[kind, row] = sums[kind, row + count]
    return max(count, FEWEST), next_factor / undiversified


def sums_of(logs: Logs, members: Members, weights: Floats) -> tuple[Records, float]:
    """The same, for Python."""
    sums = np.empty((3, LENGTH), np.float32)
    room = rows.grid_for(len(weights)), np.empty(len(weights))
    count, factor = add_up(logs, members, weights, *room, sums)
    return sums[:, LENGTH - count :], factor


def matrices_of(logs: Logs, members: Members, is_wanted: Records) -> Matrices:
    columns = np.zeros((3, len(is_wanted), LENGTH), np.float32)
    count = _write_columns(logs, members, is_wanted * 1.0, rows.grid_for(len(is_wanted)), columns)
    return Matrices(*columns[:, :, :count].transpose(0, 2, 1))


@cached
@kernel
def _write_columns(logs: Logs, members: Members, sizes: Floats, grid: Grid, out: Records) -> int:
    count, checksum = lay_out(logs, members, sizes, grid, LENGTH)
    for member in range(len(sizes)):
        if grid.runs[member].start < grid.runs[member].stop:
            start = column(logs, members, member, grid, count, checksum)
            rows.add_scaled(out[0, member][:count], logs.bars.residuals[start:], 1.0)
            rows.add_scaled(out[1, member][:count], logs.bars.adjusted[start:], 1.0)
            rows.add_scaled(out[2, member][:count], logs.bars.factors[start:], 1.0)
    return count
