"""A firm of two desks that trade, on ticks inside the bars, and a partition that stores it."""

import numpy as np

from consumers.stored_pipeline import StoredPipeline
from monitor.pipeline.events import PositionChange
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Definition, Fill
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import MINUTE, SECOND
from state.setup import Setup
from tailwatch.settings.portfolios import portfolios
from tests.monitor.portfolios.market import MEMBERS, prices
from tests.simulated import START

BAR = 15 * MINUTE
TABLES = {
    "east": {"positions": {"A": 100, "B": -40}, "model": "fhs", "limits": {"var": 150}},
    "west": {"positions": {"C": 7}, "model": "fhs"},
    "firm": {"parts": ["east", "west"], "model": "fhs", "limits": {"day_loss": 300}},
}


def settings_of(tables=TABLES, **edits):
    tables = {name: table for name, table in (tables | edits).items() if table}
    return EngineSettings(BAR, "riskmetrics", portfolios=portfolios(tables))


def _ticks(bars):
    """Three of each symbol in a bar. B has a wrong print in bar 300."""
    table = prices(3 * bars)
    table[901:903, 1] *= 3
    row, member = np.nonzero(table)
    times = START + row * (BAR // 3) + (1 + member) * SECOND
    kinds = np.zeros(len(row), np.uint8)
    return Ticks(MEMBERS, member.astype(np.int32), times, table[row, member], kinds)


TICKS = _ticks(1400)
PER_BAR = 9


def fill(portfolio, at, symbol="A", quantity=10, **more):
    """At the time of that tick."""
    time = int(TICKS.time[at])
    return PositionChange(Fill(portfolio, f"fill-{at}", time, symbol, quantity, 50.0, 1.0, **more))


def definition(name, table, at=0):
    defined = table and settings_of(**{name: table}).portfolios_by_name[name]
    return PositionChange(Definition(name, defined, int(TICKS.time[at])))


def claimed(store, settings=None, *events):
    settings = settings or settings_of()
    store.register(Setup.of("run", 1, settings))
    partition = StoredPipeline(store, 0, settings, Timings(), 0)
    fed(partition, *events)
    return partition


def fed(partition, *events):
    result = partition.process(events, (partition.offset or 0) + len(events))
    partition.checkpoint(0)
    assert not result.rejections
    return result


def held(partition, name):
    return partition.pipeline.trackers.open[name].ledger.held
