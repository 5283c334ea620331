"""The standard classical tempered stable distribution (CTS), with mean 0 and variance 1.

Jumps of size x come at the rate C exp(-λ |x|) / |x|^(1 + α), with λ₊ for gains and λ₋ for losses.
The density has no closed form, so it comes from the characteristic function by FFT.
"""

import functools
import math
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from monitor.arrays import Floats
from monitor.compiling import Record
from monitor.tails.fourier import Grid
from monitor.tails.nig import Complexes

SHAPE = np.dtype([("alpha", "<f8"), ("lambda_plus", "<f8"), ("lambda_minus", "<f8")])
Shape: TypeAlias = Record

# The search is over α and the logs of λ, in steps of `_UNIT`, since the likelihood is so flat.
_FIRST_GUESS = np.array([1.2, 0.0, 0.0])
_LOWEST = np.array([0.1, -2.3, -2.3])
_HIGHEST = np.array([1.9, 3.0, 3.0])
_UNIT = 10.0
_GRID = Grid(1024, 32.0, is_tapered=True)
_ROUNDING = 1e-10  # Of a cell's mass: below it the FFT's noise would steer the search.


def log_characteristic(shape: Shape, points: Floats) -> Complexes:
    alpha, plus, minus = shape.tolist()
    if abs(alpha - 1) < 1e-6:  # The formula is 0/0 at 1, and smooth through it.
        alpha = 1 + 1e-6

    def jumps(tempering: float, at: Floats) -> Complexes:
        ratio = at / tempering
        power = np.exp(alpha * (np.log1p(ratio**2) / 2 + 1j * np.arctan(ratio)))
        return tempering**alpha * (power - 1 - 1j * alpha * ratio)  # type: ignore[no-any-return]

    variance = alpha * (alpha - 1) * (plus ** (alpha - 2) + minus ** (alpha - 2))
    return (jumps(plus, -points) + jumps(minus, points)) / variance  # type: ignore[no-any-return]


def fit(residuals: Floats, first_guess: Shape | None = None) -> Shape:
    """Maximum likelihood of the residuals counted in cells 1/16 wide, or else a ValueError."""
    cells, counts = np.unique(np.searchsorted(_GRID.edges[:-1], residuals), return_counts=True)
    guess = _FIRST_GUESS
    if first_guess is not None and first_guess["alpha"]:
        alpha, *temperings = first_guess.tolist()
        guess = np.array([alpha, *np.log(temperings)])

    def cost(point: Floats) -> float:
        masses = _GRID.masses(functools.partial(log_characteristic, _shape_at(point)))
        return -float(counts @ np.log(masses[cells] + _ROUNDING)) / len(residuals)

    bounds = list(zip(_LOWEST / _UNIT, _HIGHEST / _UNIT, strict=True))
    found = minimize(
        cost, guess / _UNIT, method="SLSQP", bounds=bounds, options={"ftol": 1e-6, "eps": 1e-5}
    )
    if not (found.success and math.isfinite(found.fun)):
        raise ValueError(f"the likelihood has no clear maximum: {found.message}")
    return _shape_at(found.x)


def _shape_at(point: Floats) -> Shape:
    alpha, log_plus, log_minus = point * _UNIT
    return np.array((alpha, math.exp(log_plus), math.exp(log_minus)), SHAPE)[()]
