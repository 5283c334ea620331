"""The returns that a joint model has learned, over their time-of-day factors."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.engine.past import LENGTH


class History:
    """Its ring has a row for each bar and a column for each member."""

    def __init__(self, members: int) -> None:
        self.count = 0
        self.returns = np.zeros((LENGTH, members), np.float32)

    def add(self, returns: Floats) -> None:
        """NaN is no move."""
        rows = np.arange(self.count, self.count + len(returns))[-LENGTH:] % LENGTH
        self.returns[rows] = np.nan_to_num(returns[-LENGTH:])
        self.count += len(returns)

    def saved(self) -> dict[str, Records]:
        return {"count": np.array(self.count), "returns": self.returns[: self.count]}

    @classmethod
    def restored(cls, saved: Mapping[str, Records]) -> Self:
        history = cls(saved["returns"].shape[1])
        history.count = int(saved["count"])
        history.returns[: history.count] = saved["returns"]
        return history

    def latest(self, most: int = LENGTH) -> Floats:
        """Oldest first."""
        rows = np.arange(max(self.count - min(most, LENGTH), 0), self.count) % LENGTH
        return self.returns[rows].astype(np.float64)


def combined(rows: NDArray[np.floating], weights: Floats) -> Floats:
    """`rows @ weights`, but the same to the last bit with any BLAS and number of threads."""
    sums = np.empty(len(rows))
    _combine(np.ascontiguousarray(rows, np.float32), weights, sums)
    return sums


@cached
@kernel
def _combine(rows: NDArray[np.float32], weights: Floats, sums: Floats) -> None:
    for row in range(len(rows)):
        total = 0.0
        for member in range(len(weights)):
            total += rows[row, member] * weights[member]
        sums[row] = total
