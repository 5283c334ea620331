"""A series' beta to a benchmark, as it varies with a volatility that was known beforehand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.regression.line import Estimate, fit_line
from monitor.regression.profile import BINS, Profile

FEWEST_RETURNS = 500

_FEWEST_IN_A_BIN = 100


class Beta(NamedTuple):
    plain: Estimate
    """By ordinary least squares on all the returns."""
    profile: Profile


def beta_by_volatility(returns: Floats, benchmark: Floats, volatility: Floats) -> Beta:
    """Raises `InputError`, with the reason, if there is too little to go on."""
    if (count := len(returns)) < FEWEST_RETURNS:
        raise InputError(
            f"it takes {FEWEST_RETURNS} returns over the same bars as the benchmark's, after "
            f"warm-up, and there are {count}"
        )
    if not (line := fit_line(returns, benchmark)):
        raise InputError("the benchmark hardly ever moves")
    bins = min(count // _FEWEST_IN_A_BIN, BINS)
    return Beta(line.slope, Profile(returns, benchmark, volatility, bins))


def same_spans(
    ends: NDArray[np.int64], other_ends: NDArray[np.int64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The places, in each series, of returns that both begin and end together.

    After a bar that only one series has, the other's return is the longer.

    >>> [places.tolist() for places in same_spans(np.arange(1, 6), np.array([1, 2, 4, 5]))]
    [[1, 4], [1, 3]]
    """
    _, own, other = np.intersect1d(ends, other_ends, assume_unique=True, return_indices=True)
    follows = (np.diff(own) == 1) & (np.diff(other) == 1)
    return own[1:][follows], other[1:][follows]
