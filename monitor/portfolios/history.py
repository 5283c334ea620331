"""The returns that a joint model has learned, and their residuals.

Returns are kept over their time-of-day factors. Each member's variance follows

    v <- 0.06 r² + 0.92 v + 0.02 (its long-run mean of r²)

in the bars in which it traded.
"""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.models.interface import SMALLEST_SIGMA

LENGTH = 1000

_SETTLING = 30
"""A member's first returns give no residual, since its variance is not known yet."""
REACTION = 0.06
PERSISTENCE = 0.92
LONG_RUN = 500
LARGEST_RESIDUAL = 15.0

VOLATILITY = np.dtype([("returns", "<i8"), ("variance", "<f8"), ("long_run", "<f8")])


class History:
    """Its rings have a row for each bar and a column for each member."""

    def __init__(self, members: int) -> None:
        self.count = 0
        self.volatilities = np.zeros(members, VOLATILITY)
        self.returns = np.zeros((LENGTH, members), np.float32)
        self.residuals = np.zeros((LENGTH, members), np.float32)

    def add(self, returns: Floats) -> None:
        returns = np.ascontiguousarray(returns)
        _add(self.volatilities, self.returns, self.residuals, self.count, returns)
        self.count += len(returns)

    def saved(self) -> dict[str, Records]:
        return {
            "count": np.array(self.count),
            "volatilities": self.volatilities,
            "returns": self.returns[: self.count],
            "residuals": self.residuals[: self.count],
        }

    @classmethod
    def restored(cls, saved: Mapping[str, Records]) -> Self:
        history = cls(len(saved["volatilities"]))
        history.count = int(saved["count"])
        history.volatilities[:] = saved["volatilities"]
        history.returns[: history.count] = saved["returns"]
        history.residuals[: history.count] = saved["residuals"]
        return history

    def latest(self, most: int = LENGTH) -> Floats:
        """Oldest first."""
        rows = np.arange(max(self.count - min(most, LENGTH), 0), self.count) % LENGTH
        return self.returns[rows].astype(np.float64)

    def sigmas(self) -> Floats:
        return np.asarray(np.sqrt(self.volatilities["variance"]))

    def scenarios(self) -> NDArray[np.float32]:
        """The joint residuals, in no order."""
        return self.residuals[_SETTLING if self.count <= LENGTH else 0 : self.count]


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


@cached
@kernel
def _add(
    volatilities: Records,
    kept: NDArray[np.float32],
    residuals: NDArray[np.float32],
    count: int,
    returns: Floats,
) -> None:
    for bar in range(len(returns)):
        row = (count + bar) % LENGTH
        for place in range(len(volatilities)):
            member = volatilities[place]
            value = returns[bar, place]
            kept[row, place] = residuals[row, place] = 0.0
            if math.isnan(value):
                continue
            kept[row, place] = value
            member.returns += 1
            if member.returns > _SETTLING:
                sigma = max(math.sqrt(member.variance), SMALLEST_SIGMA)
                residuals[row, place] = min(max(value / sigma, -LARGEST_RESIDUAL), LARGEST_RESIDUAL)
                if sigma > SMALLEST_SIGMA:  # So that one wrong print is soon forgotten.
                    value = min(abs(value), LARGEST_RESIDUAL * sigma)
            member.long_run += (value**2 - member.long_run) / min(member.returns, LONG_RUN)
            if member.returns <= _SETTLING:
                member.variance = member.long_run
            else:
                anchor = (1 - REACTION - PERSISTENCE) * member.long_run
                member.variance = REACTION * value**2 + PERSISTENCE * member.variance + anchor
