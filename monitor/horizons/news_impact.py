"""The news-impact curve: the forecast that would follow each return the coming bar might have.

A copy of the model's state learns each return. The copies go through the engine's own loop, so
every model has a curve and nothing more is compiled.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.models.interface import State
from monitor.tick_kinds import PRICE, RETURN
from monitor.ticks import Tick, Ticks


class Impact(NamedTuple):
    """A row for each return. Like the returns, these are without time-of-day factors."""

    sigma: Floats
    var: Floats
    """Like `es`, with a column for each level."""
    es: Floats


def news_impact(engine: Engine, symbol: str, returns: Floats) -> Impact:
    """From the end of the series' last closed bar. The series itself learns nothing."""
    settings = dataclasses.replace(
        engine.settings, calendar=None, calendars=(), actions=(), max_symbols=len(returns)
    )
    after = _Copies(settings).forecasts_after(
        engine.simulation_start(symbol).learned["model"], returns
    )
    used = len(settings.levels)
    return Impact(after["sigma"], after["var"][:, :used], after["es"][:, :used])


class _Copies(Engine):
    def forecasts_after(self, state: State, returns: Floats) -> Records:
        self._setup["is_seasonal"] = False
        ticks = []
        for name, value in enumerate(returns.tolist()):
            slot = self._slot(str(name))
            self._learned[slot]["model"] = state
            ticks.append(Tick(str(name), self.settings.bar, 1.0, PRICE))
            ticks.append(Tick(str(name), 2 * self.settings.bar, value, RETURN))
        self.advance(Ticks.of(ticks))
        self.finish()
        return self.standing(np.arange(len(returns)))
