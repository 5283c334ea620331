"""The normal inverse Gaussian distribution, for several samples at once.

x = μ + β z + √z ε,   z inverse Gaussian with δ and γ = √(α² - β²)
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import k0e, k1e

from monitor.arrays import Floats
from monitor.compiling import Records

Complexes = NDArray[np.complex128]

SHAPE = np.dtype([("alpha", "<f8"), ("beta", "<f8"), ("delta", "<f8"), ("mu", "<f8")])
Shapes: TypeAlias = Records

_SMALLEST_DELTA = 0.2  # Of the sample's spread. Many equal values would take δ to zero.
_SMALLEST_SPREAD = 1e-6


def fit(samples: Floats, steps: int = 40, first_guess: Shapes | None = None) -> Shapes:
    """Each column's maximum likelihood, by the EM algorithm of Karlis (2002)."""
    mean = samples.mean(axis=0)
    spread = np.maximum(samples.std(axis=0), _SMALLEST_SPREAD)
    excess_kurtosis = (((samples - mean) / spread) ** 4).mean(axis=0) - 3
    steepness = np.sqrt(3 / np.maximum(excess_kurtosis, 0.1))
    alpha = steepness / spread
    beta = 0 * mean
    delta = steepness * spread
    mu = mean
    if first_guess is not None:
        alpha, beta, delta, mu = (first_guess[name] for name in ("alpha", "beta", "delta", "mu"))
    for _ in range(steps):
        distance = np.hypot(delta, samples - mu)
        ratio = k0e(alpha * distance) / k1e(alpha * distance)
        mixing = (ratio * distance / alpha).mean(axis=0)  # E[z | x]
        inverses = (ratio * alpha + 2 / distance) / distance  # E[1 / z | x]
        inverse = inverses.mean(axis=0)
        beta = ((samples * inverses).mean(axis=0) - mean * inverse) / (1 - mixing * inverse)
        delta = np.maximum((inverse - 1 / mixing) ** -0.5, _SMALLEST_DELTA * spread)
        alpha = np.hypot(delta / mixing, beta)
        mu = mean - beta * mixing
    shapes = np.empty(len(mean), SHAPE)
    shapes["alpha"] = alpha
    shapes["beta"] = beta
    shapes["delta"] = delta
    shapes["mu"] = mu
    return shapes


def expectation(shapes: Shapes) -> Floats:
    return shapes["mu"] + shapes["delta"] * shapes["beta"] / _gamma(shapes)  # type: ignore[no-any-return]


def variance(shapes: Shapes) -> Floats:
    return shapes["delta"] * shapes["alpha"] ** 2 / _gamma(shapes) ** 3  # type: ignore[no-any-return]


def log_characteristic(shapes: Shapes, points: Floats) -> Complexes:
    """`points` has a column for each shape."""
    root = np.sqrt(shapes["alpha"] ** 2 - (shapes["beta"] + 1j * points) ** 2)
    return 1j * shapes["mu"] * points + shapes["delta"] * (_gamma(shapes) - root)  # type: ignore[no-any-return]


def _gamma(shapes: Shapes) -> Floats:
    return np.sqrt(shapes["alpha"] ** 2 - shapes["beta"] ** 2)  # type: ignore[no-any-return]
