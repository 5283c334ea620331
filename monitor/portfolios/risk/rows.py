"""Several instruments' past returns, on one set of times.

The times are the latest at which any of them traded. Those in which some market was closed are left
out, if enough others remain. Where an instrument still lacks a row:

- A short gap is no move, and its other rows are stretched so that its variance stays the same.
- A long gap, or the time before it began, is filled with its own returns from other times. That
  keeps its size and its tails, and claims no correlation.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Records, kernel
from monitor.engine.past import LENGTH
from monitor.portfolios.logs.layout import Logs, Returns, after, checksum_of, mark_after

_LONG_GAP = 12
_FEWEST_SHARED = 60

RUN = np.dtype([("start", "<i8"), ("stop", "<i8"), ("may_close", "?")], align=True)
"""An instrument's entries up to some time. It is empty for one that is left out."""


class Grid(NamedTuple):
    """Room to work in. The times fill the end of `times`."""

    times: NDArray[np.int64]
    spare: NDArray[np.int64]
    runs: Records
    """By member."""


def grid_for(members: int) -> Grid:
    return Grid(np.empty(LENGTH, np.int64), np.empty(LENGTH, np.int64), np.zeros(members, RUN))


@kernel
def choose(run: Records, returns: Returns, slot: int, time: int, may_close: bool) -> None:
    """The latest entries up to `time`."""
    span = returns.spans[slot]
    run.stop = after(returns.ends, span.start, span.stop, time)
    run.start = max(span.start, run.stop - LENGTH)
    run.may_close = may_close


@kernel
def lay_out(grid: Grid, returns: Returns, most: int) -> tuple[int, int]:
    """Once the runs are chosen. Gives how many times there are, and their checksum."""
    count = checksum = 0
    merges = 0
    for run in grid.runs:
        length = min(run.stop - run.start, most)
        if length and not (length == count and _has_times(returns, run, count, checksum)):
            count = _merge(grid, count, returns.ends[run.stop - length : run.stop], most)
            checksum = _checksum(grid.times[LENGTH - count :])
            merges += 1
    if merges > 1:
        count = _without_closed_markets(grid, returns, count, checksum)
        checksum = _checksum(grid.times[LENGTH - count :])
    return count, checksum


@kernel
def _has_times(returns: Returns, run: Records, count: int, checksum: int) -> bool:
    first = run.stop - count
    if first < run.start:
        return False
    later = returns.checksums[run.stop - 1] - returns.checksums[first]
    return bool(later + checksum_of(returns.ends[first]) == checksum)


@kernel
def _checksum(times: Records) -> int:
    total = 0
    for place in range(len(times)):
        total += checksum_of(times[place])
    return total


@kernel
def _merge(grid: Grid, count: int, ends: Records, most: int) -> int:
    times = grid.times
    ours = LENGTH - 1
    theirs = len(ends) - 1
    merged = 0
    while merged < most and (ours >= LENGTH - count or theirs >= 0):
        is_ours = theirs < 0 or (ours >= LENGTH - count and times[ours] >= ends[theirs])
        time = times[ours] if is_ours else ends[theirs]
        ours -= is_ours
        theirs -= theirs >= 0 and ends[theirs] == time
        merged += 1
        grid.spare[LENGTH - merged] = time
    for place in range(LENGTH - merged, LENGTH):
        times[place] = grid.spare[place]
    return merged


@kernel
def _without_closed_markets(grid: Grid, returns: Returns, count: int, checksum: int) -> int:
    times = grid.times[LENGTH - count :]
    is_closed = grid.spare[:count]
    is_closed[:] = 0
    for run in grid.runs:
        if run.may_close and not _has_times(returns, run, count, checksum):
            _mark_closed(returns.ends[run.start : run.stop], times, is_closed)
    shared = count - is_closed.sum()
    if shared < _FEWEST_SHARED:
        return count
    place = count
    for row in range(count - 1, -1, -1):
        if not is_closed[row]:
            place -= 1
            times[place] = times[row]
    return int(shared)


@kernel
def _mark_closed(ends: Records, times: Records, is_closed: Records) -> None:
    row = len(times)
    for place in range(len(ends) - 1, -1, -1):
        gap_end = row
        while row and times[row - 1] > ends[place]:
            row -= 1
        if gap_end - row >= _LONG_GAP:
            is_closed[row:gap_end] = 1
        if not row:
            return
        row -= 1


@kernel
def column(returns: Returns, run: Records, times: Records, checksum: int) -> int:
    """Where in `returns` one instrument's values for these times begin. That is 0, in the cells
    that are reserved, if they had to be put together."""
    if _has_times(returns, run, len(times), checksum):
        return int(run.stop - len(times))
    _put_together(returns, run, times)
    return 0


@kernel
def bar_column(
    logs: Logs, slot: int, doubted: int, run: Records, times: Records, checksum: int
) -> int:
    """Likewise. A jump that was in doubt then is there, even if it has been struck out since."""
    if not doubted:
        return column(logs.bars, run, times, checksum)
    _put_together(logs.bars, run, times)
    stop = mark_after(logs, slot, logs.bars.ends[run.stop - 1])
    for mark in logs.marks[max(stop - doubted, logs.mark_spans[slot].start) : stop]:
        row = after(times, 0, len(times), mark.end) - 1
        if row >= 0 and times[row] == mark.end:
            logs.bars.residuals[row] = mark.risk.residual
            logs.bars.adjusted[row] = mark.risk.adjusted
    return 0


@kernel
def _put_together(returns: Returns, run: Records, times: Records) -> None:
    place = run.stop - 1
    for row in range(len(times) - 1, -1, -1):
        while place >= run.start and returns.ends[place] > times[row]:
            place -= 1
        returns.factors[row] = 0.0
        if place >= run.start and returns.ends[place] == times[row]:
            _copy(returns, place, row)
            place -= 1
    still = _fill_gaps(returns, run, len(times), place)
    if still:
        stretch = np.float32(math.sqrt(len(times) / max(len(times) - still, 1)))
        for row in range(len(times)):
            returns.residuals[row] *= stretch
            returns.adjusted[row] *= stretch


@kernel
def _fill_gaps(returns: Returns, run: Records, count: int, older: int) -> int:
    """Gives how many rows it has left without a move."""
    still = 0
    row = count
    while row:
        gap_end = row
        while row and not returns.factors[row - 1]:
            row -= 1
        is_long = gap_end - row >= _LONG_GAP
        for empty in range(gap_end - 1, row - 1, -1):
            if is_long:
                older = older if older >= run.start else run.stop - 1
                _copy(returns, older, empty)
                older -= 1
            else:
                returns.residuals[empty] = returns.adjusted[empty] = 0.0
                returns.factors[empty] = 1.0
                still += 1
        row -= row > 0
    return still


@kernel
def _copy(returns: Returns, place: int, row: int) -> None:
    returns.residuals[row] = returns.residuals[place]
    returns.adjusted[row] = returns.adjusted[place]
    returns.factors[row] = returns.factors[place]


@kernel
def add_scaled(total: NDArray[np.float32], values: NDArray[np.float32], weight: float) -> None:
    scale = np.float32(weight)
    for row in range(len(total)):
        total[row] += scale * values[row]
