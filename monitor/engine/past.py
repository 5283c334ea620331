"""What every symbol keeps for the portfolios that may come to hold it: its latest returns, in σ.

A portfolio adds these up by time. They are stored in few bytes, since most symbols are never held.
"""

import math
from typing import TypeAlias

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, Records, kernel
from monitor.models.interface import SMALLEST_SIGMA

LENGTH = 1000
SETTLING = 30
"""With fewer returns than this, a symbol has no history to speak of."""
LARGEST_RESIDUAL = 15.0

_MEMORY = 20  # Bars, of the variance that stands in while the model warms up.
_TOO_FEW = 10
_LONGEST_DOUBT = 3  # Bars in which a jump may yet be undone.

_RESIDUAL_STEP = 0.0005
_SIGMA_STEP, _LEAST_LOG_SIGMA = 0.0005, -24.0
_FACTOR_STEP, _LEAST_LOG_FACTOR = 0.03, -2.4

PAST = np.dtype(
    [
        ("count", "<i8"),  # Ever kept. The next goes to `count % LENGTH`.
        ("end", "<i8"),  # Of the latest bar,
        ("price", "<f8"),  # and its price.
        ("variance", "<f8"),
        ("doubted_bars", "<i8"),  # From a jump on, which may be a wrong print.
        ("doubted_return", "<f8"),
        ("doubted_sigma", "<f8"),
        ("bar_number", "<u4", LENGTH),  # The end over the bar's length. It wraps around.
        ("residual", "<i2", LENGTH),
        ("log_sigma", "<u2", LENGTH),
        ("log_factor", "u1", LENGTH),
    ],
    align=True,
)
Past: TypeAlias = Record

STANDARDIZED = np.dtype(
    [
        ("residual", "<f4"),  # The bar's simple return over `sigma`.
        ("adjusted", "<f4"),  # The same over `factor` alone.
        ("sigma", "<f4"),  # As forecast for the bar, with its time-of-day factor.
        ("factor", "<f4"),
        ("next_sigma", "<f4"),  # NaN until it has a history or a forecast.
        ("next_factor", "<f4"),
        ("doubted_bars", "u1"),  # So many up to this one may yet be struck out.
        ("struck_bars", "u1"),  # So many before it were a wrong print, and are now part of it.
        ("has_history", "?"),
        ("is_warm", "?"),  # Its model forecasts.
    ],
    align=True,
)
Standardized: TypeAlias = Record


@kernel
def keep(past: Past, step: Record, row: Record, interval: int, bar: Standardized) -> None:
    """Take a closed bar, and fill in `bar`."""
    log_return = 0.0 if math.isnan(row.log_return) else row.log_return
    sigma = row.judged.sigma
    bar.struck_bars = 0
    if step.is_undone and past.doubted_bars:
        bar.struck_bars = past.doubted_bars
        for back in range(past.doubted_bars):
            past.residual[(past.count - 1 - back) % LENGTH] = 0
        log_return += past.doubted_return
        sigma = past.doubted_sigma * row.factor
        past.doubted_bars = 0
    simple_return = math.expm1(min(log_return, 20.0))
    early_sigma = _follow_variance(past, simple_return / row.factor) * row.factor
    sigma = max(early_sigma if math.isnan(sigma) else sigma, SMALLEST_SIGMA)
    _follow_doubt(past, step.is_suspect, log_return, sigma / row.factor)

    residual = min(max(simple_return / sigma, -LARGEST_RESIDUAL), LARGEST_RESIDUAL)
    _write(past, row.time // interval, residual, sigma, row.factor)
    past.end = row.time
    past.price = row.price

    bar.residual = residual
    bar.adjusted = residual * sigma / row.factor
    bar.sigma = sigma
    bar.factor = row.factor
    bar.doubted_bars = past.doubted_bars
    _look_ahead(past, row.next.sigma, step.next_factor, bar)


@kernel
def _look_ahead(past: Past, forecast_sigma: float, factor: float, bar: Standardized) -> None:
    bar.is_warm = not math.isnan(forecast_sigma)
    bar.has_history = past.count > SETTLING
    bar.next_factor = factor
    bar.next_sigma = forecast_sigma
    if bar.has_history and not bar.is_warm:
        bar.next_sigma = max(math.sqrt(past.variance), SMALLEST_SIGMA) * factor


@kernel
def _follow_variance(past: Past, value: float) -> float:
    """Gives the σ for this value. The very first ones have to count in their own."""
    before = past.variance
    square = value**2
    is_known = past.count > _TOO_FEW and before > SMALLEST_SIGMA**2
    if is_known:
        square = min(square, LARGEST_RESIDUAL**2 * before)
    past.variance += (square - before) / min(max(past.count, 1), _MEMORY)
    return math.sqrt(before if is_known else past.variance)


@kernel
def _follow_doubt(past: Past, is_jump: bool, log_return: float, sigma: float) -> None:
    if is_jump:
        past.doubted_bars = 1
        past.doubted_return = log_return
        past.doubted_sigma = sigma
    elif 0 < past.doubted_bars < _LONGEST_DOUBT:
        past.doubted_bars += 1
        past.doubted_return += log_return
    else:
        past.doubted_bars = 0


@kernel
def _write(past: Past, bar_number: int, residual: float, sigma: float, factor: float) -> None:
    place = past.count % LENGTH
    past.bar_number[place] = bar_number & 0xFFFFFFFF
    past.residual[place] = round(residual / _RESIDUAL_STEP)
    past.log_sigma[place] = _code(sigma, _LEAST_LOG_SIGMA, _SIGMA_STEP, 2**16 - 1)
    past.log_factor[place] = _code(factor, _LEAST_LOG_FACTOR, _FACTOR_STEP, 2**8 - 1)
    past.count += 1


@kernel
def _code(value: float, least_log: float, step: float, most: int) -> int:
    steps = (math.log(value) - least_log) / step
    return round(steps) if 0 < steps < most else most if steps >= most else 0


def bars_in(past: Past, interval: int) -> tuple[Records, Floats, Floats, Floats]:
    """The ends, residuals, σ and factors, oldest first."""
    places = np.arange(max(past["count"] - LENGTH, 0), past["count"]) % LENGTH
    gaps = np.diff(past["bar_number"][places]).astype(np.int64)  # These survive the wrapping.
    ends = past["end"] - interval * np.append(gaps[::-1].cumsum()[::-1], 0)[: len(places)]
    return (
        ends,
        past["residual"][places] * _RESIDUAL_STEP,
        np.exp(past["log_sigma"][places] * _SIGMA_STEP + _LEAST_LOG_SIGMA),
        np.exp(past["log_factor"][places] * _FACTOR_STEP + _LEAST_LOG_FACTOR),
    )


def set_factors(log_factors: Records, factors: Floats) -> None:
    """Of a past that has just been filled. `log_factors` is its field."""
    steps = (np.log(factors) - _LEAST_LOG_FACTOR) / _FACTOR_STEP
    log_factors[: len(factors)] = steps.round().clip(0, 2**8 - 1)


def fill(past: Past, interval: int, ends: Records, residuals: Floats, sigmas: Floats) -> None:
    """For a symbol that was saved with no past, from bars whose factors are not known."""
    count = len(ends[-LENGTH:])
    past["count"] = count
    past["end"] = ends[-1]
    past["bar_number"][:count] = ends[-count:] // interval % 2**32
    clipped = residuals[-count:].clip(-LARGEST_RESIDUAL, LARGEST_RESIDUAL)
    past["residual"][:count] = (clipped / _RESIDUAL_STEP).round()
    log_sigmas = np.log(np.maximum(sigmas[-count:], SMALLEST_SIGMA))
    past["log_sigma"][:count] = ((log_sigmas - _LEAST_LOG_SIGMA) / _SIGMA_STEP).round()
    set_factors(past["log_factor"], np.ones(count))
    past["variance"] = np.square(clipped * sigmas[-count:])[-_MEMORY:].mean()
