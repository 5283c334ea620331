"""Each model's news-impact curve at the end of a replay, over the same returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.engine.engine import Engine
from monitor.horizons.news_impact import Impact, news_impact
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.tracker import PortfolioTracker

SHOCKS = np.linspace(-5, 5, 81)
"""In the first model's σ."""


class News(NamedTuple):
    """In the series' unit."""

    returns: Floats
    impacts: dict[str, Impact]
    """By model."""


def news_of(pipelines: Sequence[Pipeline], symbol: str) -> News | None:
    """None for a joint model, which learns from a portfolio's members and not from its return."""
    if symbol in pipelines[0].trackers:
        return None
    first = pipelines[0].series.holder_of(symbol)
    scale = first.scale if isinstance(first, PortfolioTracker) else 1.0
    engines = {
        pipeline.series.model_of(symbol): _engine_of(pipeline, symbol) for pipeline in pipelines
    }
    sigma = (
        _engine_of(pipelines[0], symbol)
        .simulation_start(symbol)
        .learned["series"]["standing"]["sigma"]
    )
    if not sigma * scale > 0:
        return None
    returns = SHOCKS * sigma
    impacts = {
        model: Impact(*(scale * figures for figures in news_impact(engine, symbol, returns)))
        for model, engine in engines.items()
    }
    return News(scale * returns, impacts)


def _engine_of(pipeline: Pipeline, symbol: str) -> Engine:
    holder = pipeline.series.holder_of(symbol)
    return holder.series if isinstance(holder, PortfolioTracker) else holder
