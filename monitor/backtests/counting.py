"""The tests that only count breaches, on one series of them."""

import numpy as np

from monitor.backtests import coverage
from monitor.backtests.arrays import Hits
from monitor.backtests.results import Result, TrafficLight


def kupiec(hits: Hits, tail: float) -> Result:
    if not len(hits):
        return Result()
    return _result(coverage.kupiec(len(hits), np.count_nonzero(hits), tail))


def binomial(hits: Hits, tail: float) -> Result:
    if not len(hits):
        return Result()
    return _result(coverage.binomial(len(hits), np.count_nonzero(hits), tail))


def first_failure(hits: Hits, tail: float) -> Result:
    """Kupiec's ratio on the bars up to the first breach."""
    return kupiec(hits[: hits.argmax() + 1], tail) if hits.any() else Result()


def independence(hits: Hits) -> Result:
    if len(hits) < 2:
        return Result()
    return _result(coverage.independence(coverage.count_transitions(hits)))


def conditional_coverage(rate: Result, clustering: Result) -> Result:
    """From the results of `kupiec` and `independence`."""
    if not clustering.enough_data:
        return Result()
    parts = (coverage.Test(part.statistic, part.p_value) for part in (rate, clustering))
    return _result(coverage.conditional_coverage(*parts))


def traffic_light(hits: Hits, tail: float) -> TrafficLight:
    bars = len(hits)
    breaches = int(np.count_nonzero(hits))
    if not bars:
        return TrafficLight(0, 0, 0.0)
    zone = coverage.LIGHTS[coverage.traffic_light(bars, breaches, tail)]
    chance = float(coverage.at_most(bars, breaches, tail))
    return TrafficLight(bars, breaches, bars * tail, zone, chance)


def _result(test: coverage.Test) -> Result:
    return Result(float(test.statistic), float(test.p_value))
