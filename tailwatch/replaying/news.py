"""Each model's news-impact curve at the end of a replay, over the same returns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.backtests.arrays import Floats
from monitor.engine.engine import Engine
from monitor.horizons.news_impact import Impact, news_impact
from monitor.models.registry import JOINT_MODELS
from monitor.portfolios.desk import Desk
from monitor.portfolios.tracker import PortfolioTracker

SHOCKS = np.linspace(-5, 5, 81)
"""In the first model's σ."""


class News(NamedTuple):
    """In the series' unit."""

    returns: Floats
    impacts: dict[str, Impact]
    """By model."""


def news_of(desks: Sequence[Desk], symbol: str) -> News | None:
    """None for a joint model, which learns from a portfolio's members and not from its return."""
    if desks[0].model_of(symbol) in JOINT_MODELS:
        return None
    first = desks[0].holder_of(symbol)
    scale = first.scale if isinstance(first, PortfolioTracker) else 1.0
    engines = {desk.model_of(symbol): _engine_of(desk, symbol) for desk in desks}
    sigma = _engine_of(desks[0], symbol).outlook(symbol).learned["series"]["standing"]["sigma"]
    if not sigma * scale > 0:
        return None
    returns = SHOCKS * sigma
    impacts = {
        model: Impact(*(scale * figures for figures in news_impact(engine, symbol, returns)))
        for model, engine in engines.items()
    }
    return News(scale * returns, impacts)


def _engine_of(desk: Desk, symbol: str) -> Engine:
    holder = desk.holder_of(symbol)
    return holder.series if isinstance(holder, PortfolioTracker) else holder
