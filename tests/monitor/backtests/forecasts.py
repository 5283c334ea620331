"""Simulated returns, beside forecasts that are right or wrong in a known way."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import signal, special, stats

from tailwatch import backtests

DEGREES = 5


class Sample(NamedTuple):
    returns: np.ndarray
    var: np.ndarray
    es: np.ndarray
    pit: np.ndarray
    level: float
    rival_var: np.ndarray


@functools.cache
def student_risk(level):
    var = stats.t.ppf(level, DEGREES)
    return var, stats.t.pdf(var, DEGREES) / (1 - level) * (DEGREES + var**2) / (DEGREES - 1)


def simulate(seed, bars, level, flaw=None):
    """Student-t returns whose log volatility wanders. The rival is as good as a right model."""
    random = np.random.default_rng(seed)
    scale = 0.01 * np.exp(
        signal.lfilter([0.1], [1, -0.98], random.standard_normal(bars + 200))[200:]
    )
    returns = scale * random.standard_t(DEGREES, bars)
    var, es = student_risk(level)
    believed = {"low": 0.7 * scale, "static": np.full(bars, 0.0125)}.get(flaw, scale)
    if flaw == "thin":
        es = var + 0.4 * (es - var)
    pit = special.stdtr(DEGREES, returns / believed)
    return Sample(returns, var * believed, es * believed, pit, level, var * scale)


def with_breaches(bars, days):
    """Returns and VaR that breach on these days, counted from 1."""
    returns = np.zeros(bars)
    returns[np.array(days, int) - 1] = -2
    return returns, np.ones(bars)


def _compared(sample):
    noise = np.random.default_rng(len(sample.var)).lognormal(0, 0.1, (2, len(sample.var)))
    var = sample.var * noise[0]
    rival = sample.rival_var * noise[1]
    return backtests.diebold_mariano(sample.returns, var, rival, sample.level)


def _on(function, *fields):
    return lambda sample: function(*(getattr(sample, field) for field in fields))


TESTS = {
    function.__name__: _on(function, *fields.split())
    for function, fields in [
        (backtests.kupiec, "returns var level"),
        (backtests.binomial, "returns var level"),
        (backtests.time_until_first_failure, "returns var level"),
        (backtests.independence, "returns var"),
        (backtests.conditional_coverage, "returns var level"),
        (backtests.duration, "returns var"),
        (backtests.dynamic_quantile, "returns var level"),
        (backtests.breach_autocorrelation, "returns var"),
        (backtests.acerbi_szekely, "returns var es level"),
        (backtests.mcneil_frey, "returns var es"),
        (backtests.kolmogorov_smirnov, "pit"),
        (backtests.anderson_darling, "pit"),
    ]
} | {"diebold_mariano": _compared}


@functools.cache
def rejection_rates(bars, level, flaw=None, runs=1000, significance=0.05):
    rejections = dict.fromkeys(TESTS, 0)
    for seed in range(runs):
        sample = simulate(seed, bars, level, flaw)
        for name, test in TESTS.items():
            rejections[name] += test(sample).rejects(significance)
    return {name: count / runs for name, count in rejections.items()}
