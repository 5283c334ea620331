"""Individualized semi-linear regression (Scherrer 2010, section 8.2).

    t = m(x₁ … xₙ) z + b(x₁ … xₙ) + ε,    m = Σ wⱼ mⱼ(xⱼ),    b = a + Σ wₙ₊ⱼ bⱼ(xⱼ)

Each variable has a `Profile`, mⱼ and bⱼ. A second regression, of t on every mⱼ z and bⱼ, weighs
them, so that variables which say the same thing are not counted twice.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.regression.profile import BINS, Profile


class IndividualizedRegression:
    """`variables` has a row for each event and a column for each variable.

    >>> regressor, regime = np.tile([-1.0, 0.0, 2.0], 20), np.repeat([-1.0, 1.0], 30)
    >>> fit = IndividualizedRegression((2 + regime) * regressor + 5, regressor, regime[:, None])
    >>> np.round(fit.line_at(np.array([[-1.0], [1.0]])), 6).tolist()
    [[1.0, 3.0], [5.0, 5.0]]
    """

    def __init__(
        self, target: Floats, regressor: Floats, variables: Floats, bins: int = BINS
    ) -> None:
        self._centre = regressor.mean()
        centred = regressor - self._centre
        self.profiles = [Profile(target, centred, column, bins) for column in variables.T]
        slopes, intercepts = self._lines_of_each(variables)
        terms = np.hstack([slopes * centred[:, None], intercepts])
        means = terms.mean(axis=0)
        weights = np.linalg.lstsq(terms - means, target - target.mean())[0]
        self._constant = target.mean() - means @ weights
        self._slope_weights, self._intercept_weights = np.split(weights, 2)

    def line_at(self, variables: Floats) -> tuple[Floats, Floats]:
        """Each event's slope and intercept, for the regressor as it was given."""
        slopes, intercepts = self._lines_of_each(variables)
        slope = slopes @ self._slope_weights
        return slope, self._constant + intercepts @ self._intercept_weights - slope * self._centre

    def predict(self, regressor: Floats, variables: Floats) -> Floats:
        slope, intercept = self.line_at(variables)
        return slope * regressor + intercept

    def _lines_of_each(self, variables: Floats) -> tuple[Floats, Floats]:
        pairs = zip(self.profiles, variables.T, strict=True)
        lines = np.array([profile.line_at(column) for profile, column in pairs])
        return lines[:, 0].T, lines[:, 1].T
