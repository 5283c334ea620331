"""The members' latest returns, and their residuals, on which any holdings can be tried.

Returns are kept over the portfolio's time-of-day factor. Each member's variance follows

    v <- 0.06 r² + 0.92 v + 0.02 (its long-run mean of r²)

in the bars in which it traded.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.models.interface import SMALLEST_SIGMA
from monitor.portfolios.alignment import Backfill
from monitor.times import NO_TIME

LENGTH = 1000

_SETTLING = 30
"""A member's first returns give no residual, since its variance is not known yet."""
REACTION = 0.06
PERSISTENCE = 0.92
LONG_RUN = 500
LARGEST_RESIDUAL = 15.0
_LATE = 20
_IMPUTED_AT_AGES = np.array([5, 10, 20, 40, 80, 160, 320])

VOLATILITY = np.dtype(
    [
        ("returns", "<i8"),
        ("variance", "<f8"),
        ("long_run", "<f8"),
        ("joined_at", "<i8"),
        ("settled_at", "<i8"),
    ]
)


class History:
    """Its rings have a row for each bar and a column for each member."""

    def __init__(self, members: int) -> None:
        self.count = 0
        self.volatilities = np.zeros(members, VOLATILITY)
        self.returns = np.zeros((LENGTH, members), np.float32)
        self.residuals = np.zeros((LENGTH, members), np.float32)
        self.times = np.full(LENGTH, NO_TIME)
        self.factors = np.ones(LENGTH)

    def add(self, times: Records, returns: Floats, factors: Floats) -> None:
        _add(self.volatilities, self.returns, self.residuals, self.count, returns, factors)
        rows = np.arange(self.count, self.count + len(factors))[-LENGTH:] % LENGTH
        self.times[rows] = times[-LENGTH:]
        self.factors[rows] = factors[-LENGTH:]
        self.count += len(factors)

    def restate(self, backfill: Backfill) -> None:
        """Put a member's returns into the bars that they belong to, and filter its past anew."""
        rows = np.arange(max(self.count - LENGTH, 0), self.count) % LENGTH
        if not len(rows):
            return
        times = self.times[rows]
        places = np.minimum(times.searchsorted(backfill.ends), len(rows) - 1)
        follows_a_bar = (places > 0) & (times[places - 1] != NO_TIME)
        is_kept = (times[places] == backfill.ends) | follows_a_bar
        sums = np.bincount(places[is_kept], backfill.log_returns[is_kept], len(rows))
        column = self.returns[rows, backfill.member].astype(np.float64)
        column += np.expm1(np.minimum(sums, 20)) / self.factors[rows]
        column[column == 0] = math.nan
        alone = History(1)
        alone.count = self.count - len(rows)
        alone.add(times, column[:, None], np.ones(len(rows)))
        self.volatilities[backfill.member] = alone.volatilities[0]
        self.returns[:, backfill.member] = alone.returns[:, 0]
        self.residuals[:, backfill.member] = alone.residuals[:, 0]

    def latest(self, most: int = LENGTH) -> Floats:
        """Oldest first."""
        rows = np.arange(max(self.count - min(most, LENGTH), 0), self.count) % LENGTH
        return self.returns[rows].astype(np.float64)

    def sigmas(self) -> Floats:
        return np.asarray(np.sqrt(self.volatilities["variance"]))

    def settled_sigmas(self) -> Floats:
        """0 for a member with too few returns to tell."""
        return np.where(self.volatilities["returns"] > _SETTLING, self.sigmas(), 0.0)

    def scenarios(self) -> NDArray[np.float32]:
        """The joint residuals, in no order."""
        return self.residuals[_SETTLING if self.count <= LENGTH else 0 : self.count]

    def bars_to_impute(self, returns: Floats) -> int:
        """How many of these may be added before `impute` has work to do."""
        members = self.volatilities
        has_traded = ~np.isnan(returns)
        joins = np.where(has_traded.any(axis=0), self.count + has_traded.argmax(axis=0), 0)
        joined = np.where(members["returns"] > 0, members["joined_at"], joins)
        due = joined[joined >= _LATE, None] + _IMPUTED_AT_AGES - self.count
        return int(due[due > 0].min(initial=len(returns)))

    def impute(self) -> NDArray[np.intp]:
        """Stand in for the past of members that joined late, and give their places.

        It is independent noise of the size that each has shown so far. Zeros would be no risk at
        all, and then a shock at every return.
        """
        joined = self.volatilities["joined_at"]
        places = np.flatnonzero((joined >= _LATE) & np.isin(self.count - joined, _IMPUTED_AT_AGES))
        for place in places.tolist():
            member = self.volatilities[place]
            oldest = max(self.count - LENGTH, 0)
            noise = np.random.default_rng(place).standard_t(6, LENGTH) * math.sqrt(4 / 6)
            noise *= math.sqrt(member["returns"] / (self.count - joined[place]))  # It may be thin.
            rows = np.arange(oldest, joined[place]) % LENGTH
            self.returns[rows, place] = noise[rows] * math.sqrt(member["long_run"])
            rows = np.arange(oldest, member["settled_at"]) % LENGTH
            self.residuals[rows, place] = noise[rows]
        return places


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
    factors: Floats,
) -> None:
    for bar in range(len(factors)):
        row = (count + bar) % LENGTH
        for place in range(len(volatilities)):
            member = volatilities[place]
            value = returns[bar, place] / factors[bar]
            kept[row, place] = residuals[row, place] = 0.0
            if math.isnan(value):
                continue
            kept[row, place] = value
            if not member.returns:
                member.joined_at = count + bar
            member.returns += 1
            if member.returns > _SETTLING:
                sigma = max(math.sqrt(member.variance), SMALLEST_SIGMA)
                residuals[row, place] = min(max(value / sigma, -LARGEST_RESIDUAL), LARGEST_RESIDUAL)
                if sigma > SMALLEST_SIGMA:  # So that one wrong print is soon forgotten.
                    value = min(abs(value), LARGEST_RESIDUAL * sigma)
            member.long_run += (value**2 - member.long_run) / min(member.returns, LONG_RUN)
            if member.returns <= _SETTLING:
                member.variance = member.long_run
                member.settled_at = count + bar + 1
            else:
                anchor = (1 - REACTION - PERSISTENCE) * member.long_run
                member.variance = REACTION * value**2 + PERSISTENCE * member.variance + anchor
