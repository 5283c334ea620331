"""A line that depends on one variable (Scherrer 2010, section 8.1).

    t = m(x) z + b(x) + ε

The events are cut by the rank of x into bins of equal count. Each bin has a line of its own, and
one spline smooths their slopes and another their intercepts.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline

from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.regression.line import Estimate, fit_line

# Of the median error. A bin in which a price stood still has no error, and would rule the fit.
_SMALLEST_ERROR = 0.1

BINS = 30


class Spline:
    """A smooth curve on [0, 1] through independent estimates, weighted by their errors.

    It is least squares on B-splines with even knots. Their number follows from the number of
    estimates alone: a smoothness chosen by the values would make `error` too small.
    """

    def __init__(self, places: Floats, estimates: Sequence[Estimate]) -> None:
        self.places = places
        self.values, self.errors = np.array(estimates).T
        terms = min(round(math.sqrt(len(places))) + 1, len(places))
        degree = min(terms - 1, 3)
        knots = np.pad(np.linspace(0, 1, terms - degree + 1), degree, "edge")
        self._basis = BSpline(knots, np.eye(terms), degree)
        floor = _SMALLEST_ERROR * np.median(self.errors)
        weights = 1 / np.maximum(self.errors, floor) if floor else np.ones(len(places))
        solver = np.linalg.pinv(self._basis(places) * weights[:, None]) * weights
        self._coefficients = solver @ self.values
        self._noise = solver * self.errors

    def __call__(self, places: Floats) -> Floats:
        return np.asarray(self._basis(places) @ self._coefficients)

    def error(self, places: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._basis(places) @ self._noise, axis=-1))


class Profile:
    """`slope` and `intercept` are functions of rank. NaN is a variable that is not known."""

    def __init__(
        self, target: Floats, regressor: Floats, variable: Floats, bins: int = BINS
    ) -> None:
        is_known = ~np.isnan(variable)
        self._values, place, counts = np.unique(
            variable[is_known], return_inverse=True, return_counts=True
        )
        self._ranks = (np.cumsum(counts) - counts / 2) / counts.sum()
        ranks = self._ranks[place]
        targets = target[is_known]
        regressors = regressor[is_known]
        numbers = (ranks * bins).astype(int)
        places = []
        lines = []
        for number in range(bins):
            inside = np.flatnonzero(numbers == number)
            if line := fit_line(targets[inside], regressors[inside]):
                places.append(ranks[inside].mean())
                lines.append(line)
        if not lines:
            raise InputError(f"none of the {bins} bins has enough events whose regressor varies")
        self.slope = Spline(np.array(places), [line.slope for line in lines])
        self.intercept = Spline(np.array(places), [line.intercept for line in lines])
        apart = fit_line(target[~is_known], regressor[~is_known])
        self._if_unknown = np.array([apart] if apart else lines)[:, :, 0].mean(axis=0)

    def value_at(self, ranks: Floats) -> Floats:
        return np.asarray(np.interp(ranks, self._ranks, self._values))

    def line_at(self, variable: Floats) -> tuple[Floats, Floats]:
        """Slopes and intercepts. Beyond the values that were seen, they stay level."""
        ranks = np.interp(variable, self._values, self._ranks)
        is_unknown = np.isnan(variable)
        slope, intercept = self._if_unknown
        return (
            np.where(is_unknown, slope, self.slope(ranks)),
            np.where(is_unknown, intercept, self.intercept(ranks)),
        )
