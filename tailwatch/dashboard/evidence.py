"""Backtests as the series charts and the findings want them. It needs no stored state."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.backtests import counting, coverage, shortfall, uniformity
from monitor.backtests.arrays import Hits
from monitor.backtests.results import SIGNIFICANCE, Result
from monitor.backtests.verdict import verdict_of
from monitor.settings import label_of, tail_of

PIT_BINS = 20

_FEWEST_FOR_A_RATE = 20
_FEWEST_POINTS = 250


class Shortfall(NamedTuple):
    hits: Hits
    returns: Floats
    es: Floats


def of_level(hits: Hits, level: float, window: int, sizes: Shortfall | None) -> dict[str, Any]:
    """For one bar or more. Without `sizes`, ES is not tested."""
    tail = tail_of(level)
    whole, latest = (counting.traffic_light(part, tail) for part in (hits, hits[-window:]))
    tests = {
        "kupiec": counting.kupiec(hits, tail),
        "independence": counting.independence(hits),
        "mcneil_frey": shortfall.mcneil_frey(*sizes, scale=sizes.es) if sizes else Result(),
    }
    breaches_attract = bool(coverage.lag_one_correlation(coverage.count_transitions(hits)) > 0)
    return {
        "level": label_of(level),
        "tail": tail,
        "verdict": verdict_of(whole, tests, breaches_attract),
        "whole": vars(whole),
        "latest": vars(latest),
        "breaches_attract": breaches_attract,
        "shortfall_bars": len(sizes.hits) if sizes else None,
        "tests": {name: _outcome(test) for name, test in tests.items()},
        "rolling": _rolling_counts(hits, tail, window),
    }


def of_pits(pits: Floats) -> dict[str, Any]:
    low, high = likely_counts(np.array([len(pits)]), 1 / PIT_BINS)
    return {
        "bars": len(pits),
        "counts": np.histogram(pits, PIT_BINS, (0, 1))[0].tolist(),
        "low": int(low[0]),
        "high": int(high[0]),
        "test": _outcome(uniformity.anderson_darling(np.sort(pits))),
    }


def _outcome(test: Result) -> dict[str, Any]:
    return {"p_value": test.p_value, "rejects": test.rejects()}


def _rolling_counts(hits: Hits, tail: float, window: int) -> dict[str, list[int]]:
    """Up to the latest bar. Windows that are not yet full are used only to fill a short chart."""
    first = min(window, len(hits), max(len(hits) - _FEWEST_POINTS, _FEWEST_FOR_A_RATE))
    ends, totals = np.arange(first, len(hits) + 1), np.append(0, np.cumsum(hits))
    bars = np.minimum(ends, window)
    low, high = _band(window, tail)
    return {
        "bars": bars.tolist(),
        "breaches": (totals[ends] - totals[ends - bars]).tolist(),
        "low": low[bars - 1].tolist(),
        "high": high[bars - 1].tolist(),
    }


@functools.lru_cache(maxsize=32)
def _band(window: int, tail: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    return likely_counts(np.arange(1, window + 1), tail)


def likely_counts(
    bars: NDArray[np.intp], share: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The exact binomial range that a correct model's count keeps to, 19 times in 20 or more."""
    chances = coverage.at_most(bars[:, None], np.arange(bars.max() + 1), share)
    low, high = (np.sum(chances < edge, 1) for edge in (SIGNIFICANCE / 2, 1 - SIGNIFICANCE / 2))
    return low, high
