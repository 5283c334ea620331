"""A smooth curve on [0, 1] through independent estimates, which respects their error bars."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline

from monitor.backtests.arrays import Floats
from monitor.regression.line import Estimate

# Of the median error. A bin in which a price stood still has no error, and would rule the fit.
_SMALLEST_ERROR = 0.1


class Spline:
    """Weighted least squares on B-splines with even knots.

    Their number follows from the number of estimates alone: a smoothness chosen by the values
    would make `error` too small.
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
        self._coefficients, self._noise = solver @ self.values, solver * self.errors

    def __call__(self, places: Floats) -> Floats:
        return np.asarray(self._basis(places) @ self._coefficients)

    def error(self, places: Floats) -> Floats:
        return np.asarray(np.linalg.norm(self._basis(places) @ self._noise, axis=-1))
