"""Every backtest of one scored series, as plain data."""

from collections.abc import Sequence

import numpy as np

from monitor.arrays import Floats
from monitor.backtests import coverage, losses
from monitor.backtests.arrays import Hits
from monitor.backtests.results import Result, TrafficLight
from monitor.backtests.schema import LevelBacktest, outcome_of
from monitor.backtests.suite import backtest_level, backtest_pit
from monitor.backtests.verdict import verdict_of
from monitor.settings import tail_of
from tailwatch.replaying.schema import Backtest, Extent
from tailwatch.replaying.scored import Scored


def extent(scored: Scored) -> Extent:
    if len(scored.bars) < scored.forecasts:
        return {"forecasts": scored.forecasts, "tested": len(scored.bars)}
    return {"forecasts": scored.forecasts}


def backtest(scored: Scored, levels: Sequence[float], model: int = 0) -> Backtest:
    """Any model but the first is also compared with the first."""
    if not scored.forecasts:
        return {"levels": [], "pit": backtest_pit(scored.pit(model))}
    pit = scored.pit(model)
    pit = pit[~np.isnan(pit)]
    return {
        "levels": [_at_level(scored, model, *level) for level in enumerate(levels)],
        "pit": backtest_pit(pit) if len(pit) else None,
    }


def losses_of(scored: Scored, model: int, index: int, level: float) -> dict[str, Floats]:
    _, var, es = scored.risk(index, model)
    return {
        "pinball": losses.pinball(scored.returns, var, tail_of(level)),
        "fz0": losses.fz0(scored.returns, var, es, tail_of(level)),
    }


def _at_level(scored: Scored, model: int, index: int, level: float) -> LevelBacktest:
    hits, var, es = scored.risk(index, model)
    sigma = scored.sigma(model)
    lacks_es = np.isnan(es)
    scale = es if np.isnan(sigma).all() else np.where(lacks_es, np.nan, sigma)
    result = backtest_level(hits, scored.returns, var, es, scale, level)
    if len(hits) < scored.forecasts:
        _count_throughout(result, hits, scored.forecasts, int(scored.breaches[model, index]))
    if lacks_es.all():
        result["es_given"] = False
    if model:
        own, first = (losses_of(scored, one, index, level) for one in (model, 0))
        result["diebold_mariano"] = {
            name: outcome_of(losses.diebold_mariano(own[name], first[name])) for name in own
        }
    return result


def _count_throughout(result: LevelBacktest, hits: Hits, bars: int, breaches: int) -> None:
    """Put the whole series in place of its latest bars, wherever counts are all it takes."""
    tail = tail_of(result["level"])
    tests = result["tests"]
    for name, test in ("kupiec", coverage.kupiec), ("binomial", coverage.binomial):
        tests[name] = outcome_of(Result(*map(float, test(bars, breaches, tail))))
    zone = coverage.LIGHTS[coverage.traffic_light(bars, breaches, tail)]
    count = TrafficLight(bars, breaches, bars * tail, zone)
    outcomes = {name: Result(p_value=test["p_value"]) for name, test in tests.items()}
    breaches_attract = bool(coverage.lag_one_correlation(coverage.count_transitions(hits)) > 0)
    result["verdict"] = verdict_of(count, outcomes, breaches_attract)
    result["breaches"] = breaches
    result["expected"] = count.expected
    result["rate"] = breaches / bars
    result["light"] = zone
