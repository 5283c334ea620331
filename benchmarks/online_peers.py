"""The processor time of one more return in arch and in river, on simulated returns.

Only the calling thread counts, since those of BLAS spin while they wait.
"""

import math
import time

import numpy as np
from arch import arch_model
from river import stats

from monitor.settings import DEFAULT_LEVELS, tail_of

_WINDOW = 2000  # That of our tails.


def arch_seconds(*, by_result: bool, steps: int = 1000) -> float:
    """A GJR-GARCH that was fitted to 2,000 returns takes one more and forecasts, with no refit.

    It is asked through a result from `fix`, or, which is quicker, directly.
    """
    returns = np.random.default_rng(1).standard_t(5, _WINDOW + steps)
    model = arch_model(returns[:_WINDOW], o=1)
    parameters = model.fit(disp="off").params
    started = time.thread_time()
    for value in returns[_WINDOW:].tolist():
        model.append(value)
        _ = model.fix(parameters).forecast() if by_result else model.forecast(parameters)
    return (time.thread_time() - started) / steps


def river_seconds(steps: int = 200_000) -> float:
    """An EWVar, and a RollingQuantile of the scaled losses for each level. No file is read."""
    returns = np.random.default_rng(1).standard_t(5, steps).tolist()
    variance = stats.EWVar(0.06)
    sigma = 1.0
    breaches = 0
    quantiles = [stats.RollingQuantile(1 - tail_of(level), _WINDOW) for level in DEFAULT_LEVELS]
    started = time.thread_time()
    for value in returns:
        for quantile in quantiles:
            breaches += -value > sigma * (quantile.get() or math.inf)
            quantile.update(-value / sigma)
        variance.update(value)
        sigma = math.sqrt(variance.get()) or 1.0
    return (time.thread_time() - started) / steps
