"""The rolling statistics, from the counts that each closed bar carries."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.backtests import coverage
from monitor.compiling import Records
from monitor.settings import LONGEST_WINDOW

_LIGHTS = np.array([*coverage.LIGHTS, None], dtype=object)
_BITS = LONGEST_WINDOW.bit_length()
_FIELDS = 5


def rolling_figures(counts: NDArray[np.void], tails: Sequence[float]) -> dict[str, NDArray[Any]]:
    """Each figure by level and row. Counts repeat, so each distinct case is worked out once."""
    keys = cases_of(counts, len(tails))
    ordered = np.sort(keys, axis=None)
    distinct = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
    case = np.searchsorted(distinct, keys)
    return {name: table[case] for name, table in figures_of(distinct, tails)[2].items()}


def cases_of(counts: NDArray[np.void], levels: int) -> NDArray[np.int64]:
    """By level and row, one integer that holds a level's index and all its counts."""
    transitions = counts["transitions"][:, :levels].T  # By later state, earlier state, level, row.
    keys = np.repeat(np.arange(levels, dtype=np.int64)[:, None], len(counts), axis=1)
    breaches = counts["breaches"][:, :levels].T
    for field in counts["bars"], breaches, transitions[1, 0], transitions[0, 1], transitions[1, 1]:
        keys <<= _BITS
        keys |= field
    return keys


def figures_of(
    keys: NDArray[np.int64], tails: Sequence[float]
) -> tuple[Records, Records, dict[str, NDArray[Any]]]:
    """For each case: its level's index, its count of bars, and its figures."""
    shifts = _BITS * np.arange(_FIELDS)[::-1, None]
    bars, breaches, starts, ends, repeats = (keys >> shifts) & (2**_BITS - 1)
    places = keys >> _BITS * _FIELDS
    tail = np.array(tails)[places]
    calm = np.maximum(bars - 1, 0) - starts - ends - repeats
    transitions = np.array([calm, starts, ends, repeats]).T.reshape(-1, 2, 2)
    rate = coverage.kupiec(bars, breaches, tail)
    clustering = coverage.independence(transitions)
    figures = {
        "rate": breaches / np.maximum(bars, 1),
        "kupiec_p": rate.p_value,
        "binomial_p": coverage.binomial(bars, breaches, tail).p_value,
        "independence_p": clustering.p_value,
        "conditional_p": coverage.conditional_coverage(rate, clustering).p_value,
        "autocorrelation": coverage.lag_one_correlation(transitions),
    }
    figures = {
        "breaches": breaches,
        **{name: np.where(bars > 0, figure, np.nan) for name, figure in figures.items()},
        "light": _LIGHTS[np.where(bars > 0, coverage.traffic_light(bars, breaches, tail), -1)],
    }
    return places, bars, figures
