"""A distribution from its characteristic function, by FFT."""

from collections.abc import Callable

import numpy as np

from monitor.backtests.arrays import Floats
from monitor.tails.nig import Complexes

_POINTS, _REACH = 1024, 24.0  # In σ, each way.
_STEP = 2 * _REACH / _POINTS
_EDGES = (np.arange(_POINTS) - _POINTS / 2 + 0.5) * _STEP
_FREQUENCIES = 2 * np.pi * np.fft.rfftfreq(_POINTS, _STEP)
# Gives each cell's whole mass instead of the density at its middle, and puts zero in the middle.
_TO_CELLS = np.sinc(np.fft.rfftfreq(_POINTS)) * (-1.0) ** np.arange(len(_FREQUENCIES))
_NEGLIGIBLE = 1e-18


def tabulated(
    log_characteristic: Callable[[Floats], Complexes], sigma: float
) -> tuple[Floats, Floats]:
    """Rising probabilities, and their quantiles.

    >>> probabilities, values = tabulated(lambda t: -(3 * t) ** 2 / 2 + 0j, 3)
    >>> round(float(np.interp(0.01, probabilities, values)) / 3, 2)
    -2.33
    """
    if not sigma > 0:
        return np.array([0.0, 1.0]), np.zeros(2)
    characteristic = np.exp(log_characteristic(_FREQUENCIES / sigma))
    masses = np.fft.irfft(characteristic.conj() * _TO_CELLS, _POINTS)
    total = np.maximum(masses, _NEGLIGIBLE).cumsum()
    return total / total[-1], sigma * _EDGES
