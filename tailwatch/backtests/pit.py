"""Tests of the whole forecast distribution, through its probability integral transform."""

from __future__ import annotations  # Or `help` spells out all that `Column` stands for.

from monitor.backtests import uniformity
from monitor.backtests.inputs import (
    Column,
    checked_count,
    sorted_pits,
)
from monitor.backtests.results import (
    Result,
)


def kolmogorov_smirnov(pit: Column) -> Result:
    """Test whether the PIT is uniform, by the largest gap between its CDF and the diagonal.

    The probability integral transform (PIT) is uniform when the whole forecast distribution is
    right. This test is most sensitive in the middle of the distribution. `anderson_darling` weights
    the tails.

    Parameters
    ----------
    pit : array-like
        For each return, the forecast probability of a return that low, from 0 to 1. Nulls and NaNs
        are dropped.

    Returns
    -------
    Result
        The largest gap and its p-value. Both are None with fewer than ten rows.

    Raises
    ------
    InputError
        If `pit` is not one column of numbers from 0 to 1.

    Examples
    --------
    >>> even = [(rank + 0.5) / 200 for rank in range(200)]
    >>> kolmogorov_smirnov(even).rejects()
    False
    >>> kolmogorov_smirnov([one**2 for one in even]).rejects()
    True
    """
    return uniformity.kolmogorov_smirnov(sorted_pits(pit))


def anderson_darling(pit: Column) -> Result:
    """Test whether the PIT is uniform, with most weight on the tails.

    The probability integral transform (PIT) is uniform when the whole forecast distribution is
    right. Many zero returns put a lump in its middle, and the test then rejects however good the
    tails are.

    Parameters
    ----------
    pit : array-like
        For each return, the forecast probability of a return that low, from 0 to 1. Nulls and NaNs
        are dropped.

    Returns
    -------
    Result
        A² and its p-value. Both are None with fewer than ten rows.

    Raises
    ------
    InputError
        If `pit` is not one column of numbers from 0 to 1.

    Examples
    --------
    >>> even = [(rank + 0.5) / 200 for rank in range(200)]
    >>> anderson_darling(even).rejects()
    False
    >>> anderson_darling(even + [0.0001] * 15).rejects()  # Losses that were thought very rare.
    True
    """
    return uniformity.anderson_darling(sorted_pits(pit))


def pit_distance(pit: Column, *, power: int = 0) -> float | None:
    """Measure how far the PIT is from uniform, by Zumbach's distance. Lower is better.

    The probability integral transform (PIT) is uniform when the whole forecast distribution is
    right. The distance is the weighted area between its CDF and the diagonal. Unlike a p-value, it
    does not grow more severe with the sample.

    Parameters
    ----------
    pit : array-like
        For each return, the forecast probability of a return that low, from 0 to 1. Nulls and NaNs
        are dropped.
    power : int, default 0
        How strongly the tails are weighted: 0 gives d0, which weights all alike, and 32 gives d32.

    Returns
    -------
    float or None
        The distance, which is zero for a uniform PIT. None if there are no rows.

    Raises
    ------
    InputError
        If `pit` is not one column of numbers from 0 to 1, or if `power` is out of range.

    References
    ----------
    Zumbach, G. (2006). Backtesting risk methodologies from one day to one year. Technical report,
    RiskMetrics Group.

    Examples
    --------
    >>> round(pit_distance([0.5, 0.5]), 6)
    0.25
    """
    return uniformity.distances(sorted_pits(pit), checked_count("power", power, least=0))[0]
