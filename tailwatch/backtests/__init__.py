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

from monitor.backtests.results import (
    AutocorrelationResult,
    ComparisonResult,
    DurationResult,
    Result,
    TrafficLight,
)
from tailwatch.backtests.clustering import (
    breach_autocorrelation,
    conditional_coverage,
    duration,
    dynamic_quantile,
    independence,
)
from tailwatch.backtests.coverage import binomial, kupiec, time_until_first_failure, traffic_light
from tailwatch.backtests.pit import anderson_darling, kolmogorov_smirnov, pit_distance
from tailwatch.backtests.scoring import diebold_mariano, fz0_loss, pinball_loss
from tailwatch.backtests.shortfall import acerbi_szekely, mcneil_frey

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
