"""A simulated market of correlated members, and shorthand for running books on it."""

import numpy as np
import polars as pl

from monitor.pipeline.events import End
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY
from tailwatch.replaying.run import outputs_of
from tailwatch.settings.portfolios import portfolios
from tests.simulated import START, collect, garch_returns

MEMBERS = ["A", "B", "C"]
MODELS = ["ensemble", "fhs", "ghica", "ewma-normal"]
POSITIONS = {"A": 100, "B": -40, "C": 7}


def prices(bars, seed=1):
    """By bar and member."""
    common = garch_returns(bars, seed)[:, None] * [1.0, 0.8, -0.3]
    own = np.column_stack([garch_returns(bars, seed + 10 + n) for n in range(3)])
    return ([50, 120, 300] * np.exp(np.cumsum(common + 0.5 * own, axis=0))).round(4)


def ticks_of(table, bar=DAY):
    """One at the end of each bar, where the price is not NaN."""
    row, member = np.nonzero(~np.isnan(table))
    kinds = np.zeros(len(row), np.uint8)
    return Ticks(MEMBERS, member.astype(np.int32), START + row * bar, table[row, member], kinds)


def settings_of(bar=DAY, settings=None, **table):
    return EngineSettings(bar, portfolios=portfolios({"book": table}), **settings or {})


def pipeline_after(table, **portfolio):
    pipeline = Pipeline(settings_of(**portfolio))
    pipeline.process([ticks_of(table)])
    pipeline.process([End()])
    return pipeline


def portfolio_rows(pipeline, *batches):
    table, alerts = collect(outputs_of(pipeline, batches))
    return table.filter(pl.col("symbol") == "book"), [a for a in alerts if a.symbol == "book"]


def replayed_portfolio(table, **portfolio):
    return portfolio_rows(Pipeline(settings_of(**portfolio)), ticks_of(table))
