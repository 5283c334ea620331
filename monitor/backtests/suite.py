"""Every backtest of one series, as plain data."""

import numpy as np

from monitor.arrays import Floats
from monitor.backtests import (
    counting,
    coverage,
    durations,
    losses,
    predictability,
    shortfall,
    uniformity,
)
from monitor.backtests.arrays import Hits
from monitor.backtests.results import Result
from monitor.backtests.schema import LevelBacktest, PitBacktest, outcome_of
from monitor.backtests.verdict import verdict_of
from monitor.settings import tail_of

BASEL_BARS = 250


def backtest_level(
    hits: Hits, returns: Floats, var: Floats, es: Floats, sigma: Floats, level: float
) -> LevelBacktest:
    """For one bar or more."""
    tail = tail_of(level)
    whole, latest = (counting.traffic_light(part, tail) for part in (hits, hits[-BASEL_BARS:]))
    assert whole.zone
    assert latest.zone
    tests = _var_tests(hits, var, tail) | {
        "acerbi_szekely": shortfall.acerbi_szekely(hits, returns, var, es, tail),
        "mcneil_frey": shortfall.mcneil_frey(hits, returns, es, sigma),
    }
    breaches_attract = bool(coverage.lag_one_correlation(coverage.count_transitions(hits)) > 0)
    return {
        "level": level,
        "verdict": verdict_of(whole, tests, breaches_attract),
        "breaches": whole.breaches,
        "expected": whole.expected,
        "rate": whole.breaches / whole.bars,
        "light": whole.zone,
        "latest": {"bars": latest.bars, "breaches": latest.breaches, "light": latest.zone},
        "tests": {name: outcome_of(test) for name, test in tests.items()},
        "losses": {
            "pinball": losses.mean(losses.pinball(returns, var, tail)),
            "fz0": losses.mean(losses.fz0(returns, var, es, tail)),
        },
    }


def backtest_pit(pit: Floats) -> PitBacktest:
    ordered = np.sort(pit)
    d0, d32 = uniformity.distances(ordered, 0, 32)
    tests = {
        "kolmogorov_smirnov": uniformity.kolmogorov_smirnov(ordered),
        "anderson_darling": uniformity.anderson_darling(ordered),
    }
    return {"tests": {name: outcome_of(test) for name, test in tests.items()}, "d0": d0, "d32": d32}


def _var_tests(hits: Hits, var: Floats, tail: float) -> dict[str, Result]:
    rate = counting.kupiec(hits, tail)
    clustering = counting.independence(hits)
    return {
        "kupiec": rate,
        "binomial": counting.binomial(hits, tail),
        "time_until_first_failure": counting.first_failure(hits, tail),
        "independence": clustering,
        "conditional_coverage": counting.conditional_coverage(rate, clustering),
        "duration": durations.discrete(hits),
        "dynamic_quantile": predictability.dynamic_quantile(hits, var, tail),
        "breach_autocorrelation": predictability.autocorrelation(hits),
    }
