"""Each model's news-impact curve at the end of a replay, over the same returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.engine import Engine
from monitor.horizons.news_impact import Impact, news_impact
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.risk.of_return import OfReturn
from monitor.portfolios.tracker import PortfolioTracker

SHOCKS = np.linspace(-5, 5, 81)
"""In the first model's σ."""


class News(NamedTuple):
    """In the series' unit."""

    returns: Floats
    impacts: dict[str, Impact]
    """By model."""


def news_of(pipelines: Sequence[Pipeline], symbol: str) -> News | None:
    """None for a portfolio whose model adds up its members, and does not learn its return."""
    engines = {
        pipeline.series.model_of(symbol): _engine_of(pipeline, symbol) for pipeline in pipelines
    }
    if (first := next(iter(engines.values()))) is None:
        return None
    scale = 1.0
    if tracker := pipelines[0].trackers.open.get(symbol):
        symbol = first.symbols[0]
        if tracker.positions.is_money:
            scale = float(tracker.positions.valued(tracker.alignment.now()).gross[0])
    sigma = first.simulation_start(symbol).learned["series"]["standing"]["sigma"]
    if not sigma * scale > 0:
        return None
    returns = SHOCKS * sigma
    impacts = {
        model: Impact(*(scale * figures for figures in news_impact(engine, symbol, returns)))
        for model, engine in engines.items()
        if engine is not None
    }
    return News(scale * returns, impacts)


def _engine_of(pipeline: Pipeline, symbol: str) -> Engine | None:
    holder = pipeline.series.holder_of(symbol)
    if not isinstance(holder, PortfolioTracker):
        return holder
    return holder.forecaster.model if isinstance(holder.forecaster, OfReturn) else None
