"""The generalized Pareto distribution of excesses over a threshold, and its fit.

    P(excess > y) = (1 + ξ y / β) ^ (-1 / ξ)

Diagne (2002), section 1.5, with the signs of his (1.235) and (1.244) corrected.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, kernel

GPD = np.dtype([("threshold", "<f8"), ("shape", "<f8"), ("scale", "<f8")])  # u, ξ, β
Gpd: TypeAlias = Record

PRIOR = np.dtype([("shape", "<f8"), ("precision", "<f8"), ("lowest", "<f8"), ("highest", "<f8")])
"""A normal prior on ξ, cut to a range. A precision of zero gives plain maximum likelihood."""
Prior: TypeAlias = Record

FEWEST_EXCESSES = 10
_MOST_STEPS = 60
_SMALLEST_SHAPE = 1e-6  # Keeps clear of the removable singularity at ξ = 0.


@kernel
def survival(gpd: Gpd, value: float) -> float:
    """The share of the tail that lies beyond `value`."""
    base = 1 + gpd.shape * (value - gpd.threshold) / gpd.scale
    return math.exp(-math.log(base) / gpd.shape) if base > 0 else 0.0


@kernel
def quantile(gpd: Gpd, share: float) -> float:
    """The value that this share of the tail lies beyond."""
    return float(gpd.threshold + gpd.scale * math.expm1(-gpd.shape * math.log(share)) / gpd.shape)


@kernel
def mean_beyond(gpd: Gpd, value: float) -> float:
    return float((value + gpd.scale - gpd.shape * gpd.threshold) / (1 - gpd.shape))


@kernel
def _likelihood(
    excesses: NDArray[np.floating], shape: float, scale: float, prior: Prior
) -> tuple[float, float, float]:
    """The penalised log likelihood, and its slopes in ξ and log β."""
    logs = 0.0
    product = 1.0
    ratios = 0.0
    for excess in excesses:
        base = 1 + shape / scale * excess
        if base <= 0:
            return -math.inf, 0.0, 0.0
        product *= base  # One logarithm then serves for many.
        if not 1e-100 < product < 1e100:
            logs = logs + math.log(product)
            product = 1.0
        ratios += excess / base
    logs = logs + math.log(product)
    ratios = ratios / scale
    pull = prior.precision * (shape - prior.shape)
    value = -len(excesses) * math.log(scale) - (1 + 1 / shape) * logs
    by_shape = logs / shape**2 - (1 + 1 / shape) * ratios
    by_scale = (1 + shape) * ratios - len(excesses)
    return value - pull * (shape - prior.shape) / 2, by_shape - pull, by_scale


@kernel
def _scoring_step(
    count: int, shape: float, by_shape: float, by_scale: float, prior: Prior
) -> tuple[float, float]:
    """Fisher's scoring step in (ξ, log β), with ξ kept inside the prior's range."""
    regular = max(shape, -0.4)  # The information is infinite from -0.5 down.
    scale_scale = count / (1 + 2 * regular)
    mixed = scale_scale / (1 + regular)
    shape_shape = 2 * mixed + prior.precision
    step = (scale_scale * by_shape - mixed * by_scale) / (shape_shape * scale_scale - mixed**2)
    step = min(max(step, prior.lowest - shape), prior.highest - shape)
    return step, (by_scale - mixed * step) / scale_scale


@kernel
def fit(gpd: Gpd, excesses: NDArray[np.floating], prior: Prior, tolerance: float) -> bool:
    """Climb from the current ξ and β to the likeliest. On failure, leave them and return False."""
    if len(excesses) < FEWEST_EXCESSES:
        return False
    shape = gpd.shape
    scale = gpd.scale
    value, by_shape, by_scale = _likelihood(excesses, shape, scale, prior)
    if not math.isfinite(value):
        return False
    reach = 1.0
    for _ in range(_MOST_STEPS):
        shape_step, scale_step = _scoring_step(len(excesses), shape, by_shape, by_scale, prior)
        size = max(abs(shape_step), abs(scale_step))
        if size * reach < tolerance:
            gpd.shape = shape
            gpd.scale = scale
            return True
        stride = reach / max(size, 1.0)
        new_shape = shape + stride * shape_step
        new_shape = new_shape if abs(new_shape) > _SMALLEST_SHAPE else _SMALLEST_SHAPE
        new_scale = scale * math.exp(stride * scale_step)
        trial = _likelihood(excesses, new_shape, new_scale, prior)
        if trial[0] > value:
            shape = new_shape
            scale = new_scale
            reach = min(1.0, 2 * reach)
            value, by_shape, by_scale = trial
        else:
            reach /= 2
    return False
