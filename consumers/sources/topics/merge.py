"""Several partitions' ticks as one stream, in the order of their times.

Each partition keeps its own order. A tick goes when no other partition can still bring an earlier
one: that partition has later ticks waiting, or is at its end and the tick has waited long enough.
"""

from collections import deque
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from consumers.wire.copies import COPY, Rows, joined
from monitor.times import NEVER, NO_TIME

_MOST_MISDATED = 8
"""In a row."""
_LOOK_AHEAD = 2 * _MOST_MISDATED


class Lane:
    """One partition's ticks that wait their turn."""

    def __init__(self) -> None:
        self.rows: Rows = np.zeros(0, COPY)
        self.is_awaited = True
        """It is known to have more."""
        self._taken = 0
        self._arrivals: deque[tuple[float, int]] = deque()
        """When each lot was added, and how many rows it has had with that one."""
        self._overdue = 0

    def add(self, rows: Rows, now: float) -> None:
        if len(rows):
            self.rows = joined([self.rows, rows])
            self._arrivals.append((now, self._taken + len(self.rows)))

    def count_added_by(self, moment: float) -> int:
        while self._arrivals and (self._arrivals[0][0] <= moment):
            self._overdue = self._arrivals.popleft()[1]
        return max(self._overdue - self._taken, 0)

    def take(self, count: int) -> Rows:
        taken = self.rows[:count]
        self.rows = self.rows[count:]
        self._taken += count
        while self._arrivals and self._arrivals[0][1] <= self._taken:
            self._arrivals.popleft()
        return taken


def take_merged(lanes: Sequence[Lane], overdue_by: float) -> Rows:
    """Ticks that were added by `overdue_by` no longer wait for a lane that is not awaited."""
    if len(lanes) == 1:
        return lanes[0].take(len(lanes[0].rows))
    filled = {lane: _order_of(lane.rows["time"]) for lane in lanes if len(lane.rows)}
    overdue = max(
        (
            int(keys[n - 1])
            for lane, keys in filled.items()
            if (n := lane.count_added_by(overdue_by))
        ),
        default=NO_TIME,
    )
    horizon = NEVER
    for lane in lanes:
        reached = int(filled[lane][-1 - _LOOK_AHEAD]) if len(lane.rows) > _LOOK_AHEAD else NO_TIME
        horizon = min(horizon, reached if lane.is_awaited else max(reached, overdue))
    ready = {lane: keys[: keys.searchsorted(horizon, "right")] for lane, keys in filled.items()}
    if not any(map(len, ready.values())):
        return np.zeros(0, COPY)
    rows = joined([lane.take(len(keys)) for lane, keys in ready.items()])
    return rows.take(np.concatenate(list(ready.values())).argsort(kind="stable"))


def _order_of(times: NDArray[np.int64]) -> NDArray[np.int64]:
    """Times that never fall. A few ticks from the future must not hold up those behind them.

    >>> _order_of(np.array([1, 900, 3, 2, *range(5, 30)]))[:6].tolist()
    [1, 1, 3, 3, 5, 6]
    """
    keys = times.copy()
    if len(keys) > _LOOK_AHEAD and (keys[1:] < keys[:-1]).any():
        judged = len(keys) - _LOOK_AHEAD
        later = (keys[step : step + judged] for step in range(_MOST_MISDATED, _LOOK_AHEAD + 1))
        keys[:judged][keys[:judged] > reduce(np.maximum, later)] = NO_TIME + 1
    return np.maximum.accumulate(keys)
