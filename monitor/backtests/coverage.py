"""Tests on counts of breaches. Each takes numbers or whole arrays of them.

Likelihoods are sums of logarithms, so a long sample does not underflow, and 0 log 0 is 0, so a
sample with no breach has an answer.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, erfc, xlogy

LIGHTS = ("green", "yellow", "red")
_YELLOW_FROM = 0.95
_RED_FROM = 0.9999


class Test(NamedTuple):
    statistic: Any
    p_value: Any


def kupiec(bars: ArrayLike, breaches: ArrayLike, tail: ArrayLike) -> Test:
    """Is the breach rate the promised one? Too few breaches fail as well as too many.

    >>> print(f"{kupiec(1043, 57, 0.05).p_value:.5f}")
    0.49694
    """
    expected = np.multiply(bars, tail)
    calm = np.subtract(bars, breaches)
    return one_degree(_deviance(breaches, expected) + _deviance(calm, np.subtract(bars, expected)))


def binomial(bars: ArrayLike, breaches: ArrayLike, tail: ArrayLike) -> Test:
    """The exact chance of this many breaches or more. Only too many fail."""
    count = np.asarray(breaches)
    at_least = betainc(np.maximum(count, 1), np.asarray(bars) - count + 1, np.asarray(tail))
    return Test(count, np.where(count > 0, at_least, 1.0))


def at_most(bars: ArrayLike, breaches: ArrayLike, tail: ArrayLike) -> NDArray[np.float64]:
    """The exact chance of this many breaches or fewer."""
    calm = np.subtract(bars, breaches)
    chance = betainc(np.maximum(calm, 1), np.add(breaches, 1), 1 - np.asarray(tail))
    return np.where(calm > 0, chance, 1.0)


def independence(transitions: ArrayLike) -> Test:
    """Christoffersen: does one breach make the next likelier?

    `transitions[..., i, j]` counts the bars in state j (1 is a breach) that follow state i.
    """
    seen = np.asarray(transitions, np.float64)
    before, after = seen[..., 0] + seen[..., 1], seen[..., 0, :] + seen[..., 1, :]
    total = np.maximum(before[..., 0] + before[..., 1], 1)
    cells = (
        _deviance(seen[..., i, j], before[..., i] * after[..., j] / total)
        for i, j in np.ndindex(2, 2)
    )
    return one_degree(sum(cells))


def lag_one_correlation(transitions: ArrayLike) -> NDArray[np.float64]:
    """Between a breach and one in the next bar. Zero where either never varies."""
    seen = np.asarray(transitions, np.float64)
    before, after = seen[..., 0] + seen[..., 1], seen[..., 0, :] + seen[..., 1, :]
    spread = np.sqrt(before[..., 0] * before[..., 1] * after[..., 0] * after[..., 1])
    together = seen[..., 0, 0] * seen[..., 1, 1] - seen[..., 0, 1] * seen[..., 1, 0]
    return np.where(spread > 0, together / np.maximum(spread, 1), 0.0)


def conditional_coverage(rate: Test, clustering: Test) -> Test:
    """Christoffersen's joint test, from the results of `kupiec` and `independence`."""
    statistic = rate.statistic + clustering.statistic
    return Test(statistic, np.exp(-statistic / 2))


def traffic_light(bars: ArrayLike, breaches: ArrayLike, tail: ArrayLike) -> NDArray[np.int8]:
    """The Basel zone, as an index into `LIGHTS`.

    >>> [LIGHTS[zone] for zone in traffic_light(250, [4, 5, 9, 10], 0.01)]
    ['green', 'yellow', 'yellow', 'red']
    """
    # No breach at all is green, though in a few bars its chance is above 95%.
    chance = np.where(breaches, at_most(bars, breaches, tail), 0)
    return (chance >= _YELLOW_FROM).astype(np.int8) + (chance >= _RED_FROM)


def count_transitions(hits: NDArray[np.bool_]) -> NDArray[np.int64]:
    repeats = np.count_nonzero(hits[:-1] & hits[1:])
    starts = np.count_nonzero(hits[1:]) - repeats
    ends = np.count_nonzero(hits[:-1]) - repeats
    return np.array([[len(hits[1:]) - starts - ends - repeats, starts], [ends, repeats]])


def one_degree(statistic: Any) -> Test:
    """A likelihood ratio with its chi-square p-value for one degree of freedom."""
    statistic = np.maximum(statistic, 0.0)
    return Test(statistic, erfc(np.sqrt(statistic / 2)))


def _deviance(seen: Any, expected: Any) -> Any:
    return 2 * xlogy(seen, seen / np.maximum(expected, np.finfo(np.float64).tiny))
