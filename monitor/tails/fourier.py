"""A distribution from its characteristic function, by FFT."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.tails.nig import Complexes

LogCharacteristic = Callable[[Floats], Complexes]

_NEGLIGIBLE = 1e-18


class Grid:
    """Equal cells that reach so many σ each way. Mass beyond one end comes in at the other."""

    def __init__(self, cells: int, reach: float, *, is_tapered: bool = False) -> None:
        self.step = 2 * reach / cells
        self.edges = (np.arange(cells) - cells / 2 + 0.5) * self.step
        """The upper edge of each cell."""
        cycles = np.fft.rfftfreq(cells)
        self._frequencies = 2 * np.pi * np.fft.rfftfreq(cells, self.step)
        # Gives a cell's whole mass instead of the density at its middle, and centres zero.
        self._to_cells = np.sinc(cycles) * (-1.0) ** np.arange(len(cycles))
        if is_tapered:  # Or a peak narrower than a cell would ripple through the far tails.
            self._to_cells *= np.exp(-36 * (2 * cycles) ** 8)

    def masses(self, log_characteristic: LogCharacteristic, sigma: float = 1.0) -> Floats:
        characteristic = np.exp(log_characteristic(self._frequencies / sigma))
        masses = np.fft.irfft(characteristic.conj() * self._to_cells, len(self.edges))
        return np.maximum(masses, _NEGLIGIBLE)


_COARSE = Grid(1024, 24.0)


def tabulated(log_characteristic: LogCharacteristic, sigma: float) -> tuple[Floats, Floats]:
    """Rising probabilities, and their quantiles.

    >>> probabilities, values = tabulated(lambda t: -(3 * t) ** 2 / 2 + 0j, 3)
    >>> round(float(np.interp(0.01, probabilities, values)) / 3, 2)
    -2.33
    """
    if not sigma > 0:
        return np.array([0.0, 1.0]), np.zeros(2)
    total = _COARSE.masses(log_characteristic, sigma).cumsum()
    return total / total[-1], sigma * _COARSE.edges
