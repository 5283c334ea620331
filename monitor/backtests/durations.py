"""Does the time since the last breach predict the next one?

The waits are fitted by a Weibull law, P(wait > d) = exp(-λ dᵇ), which is tested against b = 1.
Christoffersen and Pelletier treat waits as continuous. They are whole bars, and in a long sample
their test rejects for that alone, so the default is Haas's discrete form of it.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.backtests import coverage
from monitor.backtests.arrays import Hits
from monitor.backtests.results import DurationResult

_FEWEST_BREACHES = 5
_LEAST_SHAPE = 0.001
_MOST_SHAPE = 10.0
_MOST_STEPS = 50
_TOLERANCE = 1e-8


class _Waits(NamedTuple):
    """Distinct lengths in bars, with how often each was seen."""

    lengths: Floats
    counts: Floats


def discrete(hits: Hits) -> DurationResult:
    places = np.flatnonzero(hits)
    if not _is_enough(places):
        return DurationResult()
    ended = _tally(np.diff(places))
    calm = np.append(ended.lengths - 1, (places[0], len(hits) - 1 - places[-1]))
    likelihood = _DiscreteLikelihood(ended, _Waits(calm, np.append(ended.counts, (1, 1))))
    rate = (len(places) - 1) / (len(hits) - 1)
    return _result(*_climb(likelihood, np.array([math.log(-math.log1p(-rate)), 1.0])))


def continuous(hits: Hits) -> DurationResult:
    places = np.flatnonzero(hits)
    if not _is_enough(places):
        return DurationResult()
    ended = np.log(np.diff(places))
    cut_short = [places[0] + 1] * (not hits[0]) + [len(hits) - 1 - places[-1]] * (not hits[-1])
    every = np.append(ended, np.log(cut_short))

    def profile(shape: float) -> float:
        """The log likelihood at the best λ, up to a constant."""
        total = np.exp(shape * every).sum()
        return float(len(ended) * math.log(shape / total) + shape * ended.sum())

    from scipy.optimize import minimize_scalar  # Slow to import, and replay has no need of it.

    shape = float(minimize_scalar(lambda b: -profile(b), bounds=(_LEAST_SHAPE, _MOST_SHAPE)).x)
    return _result(profile(shape) - profile(1), shape)


class _DiscreteLikelihood:
    """A function of (log λ, b), in which it is concave.

    A wait of d bars is d - 1 calm ones and then a breach. The waits that the sample's two ends
    cut short have calm bars only.
    """

    def __init__(self, ended: _Waits, calm: _Waits) -> None:
        self._ended = ended.counts
        self._calm_counts = calm.counts
        self._at_end = _design(ended.lengths)
        self._at_calm = _design(calm.lengths)
        self._has_calm = calm.lengths > 0

    def value(self, point: Floats) -> float:
        calm, _, last_bar = self._hazards(point)
        return float(self._ended @ np.log(-np.expm1(-last_bar)) - self._calm_counts @ calm)

    def newton_step(self, point: Floats) -> Floats:
        calm, end, last_bar = self._hazards(point)
        odds = np.exp(-last_bar) / -np.expm1(-last_bar)
        by_end = self._ended * odds
        by_calm = (self._calm_counts + np.append(by_end, (0, 0))) * calm
        at_end = self._at_end
        at_calm = self._at_calm
        slope = at_end * end - (at_calm * calm)[:, :-2]
        gradient = at_end @ (by_end * end) - at_calm @ by_calm
        curvature = (
            (at_calm * by_calm) @ at_calm.T
            - (at_end * (by_end * end)) @ at_end.T
            + (slope * (by_end * (1 + odds))) @ slope.T
        )
        # Flat in one direction if the waits are all alike.
        curvature += 1e-12 * (1 + curvature.trace()) * np.eye(2)
        return np.asarray(np.linalg.solve(curvature, gradient), np.float64)

    def _hazards(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """λ dᵇ over the calm bars, over the whole wait, and the difference."""
        calm = np.exp(np.minimum(point @ self._at_calm, 200)) * self._has_calm
        end = np.exp(np.minimum(point @ self._at_end, 200))
        return calm, end, np.maximum(end - calm[:-2], 1e-100)


def _climb(likelihood: _DiscreteLikelihood, point: Floats) -> tuple[float, float]:
    """Newton's method. Returns the gain in log likelihood, and the shape."""
    first = height = likelihood.value(point)
    for _ in range(_MOST_STEPS):
        step = likelihood.newton_step(point)
        for _ in range(_MOST_STEPS):
            trial = point + step
            inside = _LEAST_SHAPE <= trial[1] <= _MOST_SHAPE
            if inside and (gain := likelihood.value(trial) - height) >= 0:
                break
            step /= 2
        else:
            break
        point = trial
        height = height + gain
        if gain < _TOLERANCE:
            break
    return height - first, float(point[1])


def _is_enough(places: np.ndarray) -> bool:
    """One unbroken run of breaches has no waits to speak of."""
    return len(places) >= _FEWEST_BREACHES and bool(places[-1] - places[0] >= len(places))


def _tally(waits: np.ndarray) -> _Waits:
    lengths, counts = np.unique(waits, return_counts=True)
    return _Waits(lengths.astype(np.float64), counts.astype(np.float64))


def _design(lengths: Floats) -> Floats:
    return np.array([np.ones(len(lengths)), np.log(np.maximum(lengths, 1))])


def _result(gain: float, shape: float) -> DurationResult:
    test = coverage.one_degree(2 * gain)
    return DurationResult(float(test.statistic), float(test.p_value), shape)
