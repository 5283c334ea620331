"""A distribution as a table of quantiles, joined by straight lines."""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats


class Quantiles(NamedTuple):
    probabilities: Floats
    values: Floats
    """Both rise."""
    sigma: float

    def pit(self, value: float) -> float:
        """A value that many quantiles share, such as no move at all, lies in their middle."""
        first, last = (int(self.values.searchsorted(value, side)) for side in ("left", "right"))
        if first < last:
            return float(self.probabilities[first] + self.probabilities[last - 1]) / 2
        return float(np.interp(value, self.values, self.probabilities))

    def risk(self, tails: Floats) -> tuple[Floats, Floats]:
        """VaR and ES.

        >>> line = np.linspace(0, 1, 11)
        >>> [x.round(9).tolist() for x in Quantiles(line, line - 1, 0.3).risk(np.array([0.25]))]
        [[0.75], [0.875]]
        """
        shares = self.probabilities
        values = self.values
        quantiles = np.interp(tails, shares, values)
        strips = np.diff(shares) * (values[1:] + values[:-1]) / 2
        areas = np.cumsum(np.concatenate([shares[:1] * values[:1], strips]))
        below = np.maximum(shares.searchsorted(tails, "right") - 1, 0)
        area = areas[below] + (tails - shares[below]) * (values[below] + quantiles) / 2
        return -quantiles, np.maximum(-area / tails, -quantiles)
