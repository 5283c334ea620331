"""Backtests of any VaR and ES forecasts: Tailwatch's, or your own.

A column is a list, an array, or a polars or pandas Series, oldest row first. Each row holds a
return and what was forecast for it beforehand; rows with a null or NaN are dropped. VaR and ES are
positive losses, a level is a confidence (0.99), and a breach is `return < -var`. Where there is not
enough data a figure is None, never NaN. Input that cannot be used raises `tailwatch.InputError`.

>>> returns = [-0.03 if day in (20, 21, 24, 100, 105, 180, 181, 230) else 0.001
...            for day in range(1, 251)]
>>> var = [0.02] * 250
>>> traffic_light(returns, var, 0.99).zone
'yellow'
>>> kupiec(returns, var, 0.99).rejects()
True
>>> duration(returns[:50], var[:50]).enough_data
False
"""

from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from monitor.backtests import counting, durations, losses, predictability, shortfall, uniformity
from monitor.backtests.arrays import Hits
from monitor.backtests.inputs import checked_count, checked_tail, complete_rows, sorted_pits
from monitor.backtests.results import (
    AutocorrelationResult,
    ComparisonResult,
    DurationResult,
    Result,
    TrafficLight,
)
from monitor.errors import InputError

__all__ = [
    "AutocorrelationResult",
    "ComparisonResult",
    "DurationResult",
    "Result",
    "TrafficLight",
    "acerbi_szekely",
    "anderson_darling",
    "binomial",
    "breach_autocorrelation",
    "conditional_coverage",
    "diebold_mariano",
    "duration",
    "dynamic_quantile",
    "fz0_loss",
    "independence",
    "kolmogorov_smirnov",
    "kupiec",
    "mcneil_frey",
    "pinball_loss",
    "pit_distance",
    "time_until_first_failure",
    "traffic_light",
]

_Column: TypeAlias = ArrayLike | Sequence[float | None]


def kupiec(returns: _Column, var: _Column, level: float) -> Result:
    """Is the breach rate the promised one? Too few breaches fail as well as too many.

    >>> round(kupiec([-2] * 57 + [0] * 986, [1] * 1043, 0.95).p_value, 5)
    0.49694
    """
    return counting.kupiec(_hits(returns, var), checked_tail(level))


def binomial(returns: _Column, var: _Column, level: float) -> Result:
    """Are there too many breaches? Their count, and the exact chance of as many or more.

    >>> round(binomial([-2] * 5 + [0] * 245, [1] * 250, 0.99).p_value, 3)
    0.108
    """
    return counting.binomial(_hits(returns, var), checked_tail(level))


def time_until_first_failure(returns: _Column, var: _Column, level: float) -> Result:
    """Did the first breach come too soon or too late? Needs a breach.

    >>> round(time_until_first_failure([0] * 57 + [-2], [1] * 58, 0.95).p_value, 5)
    0.18773
    """
    return counting.first_failure(_hits(returns, var), checked_tail(level))


def traffic_light(returns: _Column, var: _Column, level: float) -> TrafficLight:
    """The Basel zone of all the rows given. The regulation takes the latest 250, at 99%.

    >>> light = traffic_light([-2] * 4 + [0] * 246, [1] * 250, 0.99)
    >>> light.zone, light.breaches, light.expected, round(light.probability, 4)
    ('green', 4, 2.5, 0.8922)
    """
    return counting.traffic_light(_hits(returns, var), checked_tail(level))


def independence(returns: _Column, var: _Column) -> Result:
    """Christoffersen: does a breach change the chance of one in the next bar?"""
    return counting.independence(_hits(returns, var))


def conditional_coverage(returns: _Column, var: _Column, level: float) -> Result:
    """Christoffersen: `kupiec` and `independence` together."""
    hits = _hits(returns, var)
    rate = counting.kupiec(hits, checked_tail(level))
    return counting.conditional_coverage(rate, counting.independence(hits))


def duration(returns: _Column, var: _Column, *, continuous: bool = False) -> DurationResult:
    """Does the chance of a breach depend on the time since the last? Needs five breaches.

    `continuous` gives Christoffersen and Pelletier's original, to compare with other programs. It
    overlooks that waits are whole bars, and so rejects correct forecasts in long samples.
    """
    return (durations.continuous if continuous else durations.discrete)(_hits(returns, var))


def dynamic_quantile(
    returns: _Column, var: _Column, level: float, *, lags: int = predictability.QUANTILE_LAGS
) -> Result:
    """Engle and Manganelli: do a constant, the VaR and the last `lags` bars predict a breach?"""
    moves, limits = complete_rows(returns=returns, var=var)
    tail = checked_tail(level)
    lags = checked_count("lags", lags, least=0)
    return predictability.dynamic_quantile(moves < -limits, limits, tail, lags)


def breach_autocorrelation(
    returns: _Column, var: _Column, *, lags: int = predictability.AUTOCORRELATION_LAGS
) -> AutocorrelationResult:
    """Ljung and Box: are breaches correlated at lags 1 to `lags`? Needs two breaches."""
    return predictability.autocorrelation(_hits(returns, var), checked_count("lags", lags, least=1))


def acerbi_szekely(returns: _Column, var: _Column, es: _Column, level: float) -> Result:
    """Are breaches too many or too large for the ES? Their Z2 is negative if so.

    >>> acerbi_szekely([-3] * 10 + [0] * 190, [1] * 200, [2] * 200, 0.975).statistic
    -2.0
    """
    moves, limits, means = complete_rows(returns=returns, var=var, es=es)
    return shortfall.acerbi_szekely(moves < -limits, moves, limits, means, checked_tail(level))


def mcneil_frey(
    returns: _Column, var: _Column, es: _Column, *, sigma: _Column | None = None
) -> Result:
    """Are breaches larger than the ES on average? Needs five breaches.

    Each is measured in its forecast volatility `sigma` or, without that, in its ES.
    """
    scale = es if sigma is None else sigma
    moves, limits, means, scales = complete_rows(returns=returns, var=var, es=es, sigma=scale)
    return shortfall.mcneil_frey(moves < -limits, moves, means, scales)


def pinball_loss(returns: _Column, var: _Column, level: float) -> float | None:
    """The mean quantile loss of the VaR. Lower is better.

    >>> pinball_loss([-3, 1], [1, 1], 0.75)
    1.0
    """
    moves, limits = complete_rows(returns=returns, var=var)
    return losses.mean(losses.pinball(moves, limits, checked_tail(level)))


def fz0_loss(returns: _Column, var: _Column, es: _Column, level: float) -> float | None:
    """The mean joint loss of VaR and ES, over the rows with a positive ES. Lower is better."""
    moves, limits, means = complete_rows(returns=returns, var=var, es=es)
    return losses.mean(losses.fz0(moves, limits, means, checked_tail(level)))


def diebold_mariano(
    returns: _Column,
    var: _Column,
    other_var: _Column,
    level: float,
    *,
    es: _Column | None = None,
    other_es: _Column | None = None,
    lags: int | None = None,
) -> ComparisonResult:
    """Is one of two models better? The statistic is negative if it is the first.

    Compares pinball loss or, given both models' ES, FZ0 loss. `lags` is for the Newey-West
    variance, and by default grows with the sample.
    """
    tail = checked_tail(level)
    lags = None if lags is None else checked_count("lags", lags, least=0)
    if (es is None) != (other_es is None):
        raise InputError("give both es and other_es, or neither")
    if es is None:
        moves, *models = complete_rows(returns=returns, var=var, other_var=other_var)
        first, other = (losses.pinball(moves, limits, tail) for limits in models)
    else:
        moves, limits, other_limits, means, other_means = complete_rows(
            returns=returns, var=var, other_var=other_var, es=es, other_es=other_es
        )
        first = losses.fz0(moves, limits, means, tail)
        other = losses.fz0(moves, other_limits, other_means, tail)
    return losses.diebold_mariano(first, other, lags)


def kolmogorov_smirnov(pit: _Column) -> Result:
    """Is the PIT uniform? Most sensitive in the middle of the distribution."""
    return uniformity.kolmogorov_smirnov(sorted_pits(pit))


def anderson_darling(pit: _Column) -> Result:
    """Is the PIT uniform? Most sensitive in the tails."""
    return uniformity.anderson_darling(sorted_pits(pit))


def pit_distance(pit: _Column, *, power: int = 0) -> float | None:
    """Zumbach's distance of the PIT from uniform: d0, or with `power=32` the tails' d32.

    >>> round(pit_distance([0.5, 0.5]), 6)
    0.25
    """
    return uniformity.distances(sorted_pits(pit), checked_count("power", power, least=0))[0]


def _hits(returns: _Column, var: _Column) -> Hits:
    moves, limits = complete_rows(returns=returns, var=var)
    return moves < -limits
