"""The time-of-day factors of past bars, which format 1 did not keep.

Without them a night's return would pass for that of a bar by day.
"""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Record, Records, cached, kernel
from monitor.engine import past
from monitor.engine.engine import Engine
from monitor.seasons import factors
from monitor.seasons.sessions import usable
from state.migration import fields_of, views_of


def factors_of(engine: Engine, symbol: str, ends: Records) -> Floats:
    """For bars that followed one another, by the pattern that the series has now."""
    found = np.ones(len(ends))
    start = engine.simulation_start(symbol)
    seasons = start.learned["series"]["seasons"]
    if start.is_seasonal and seasons["returns"]:
        _write(seasons, start.sessions, start.day_length, engine.settings.bar, ends, found)
    return found


def add_to_past(engine: Engine, symbol: str) -> None:
    """For a symbol whose past has just been rebuilt from its chart."""
    ends = past.bars_in(engine.retell(symbol).past[0], engine.settings.bar)[0]
    if not len(ends):
        return
    state = engine.state_of(symbol)
    record = bytearray(state.learned or b"")
    codes = views_of(record, fields_of(engine.stored_blank[1].dtype))["series.past.log_factor"]
    past.set_factors(codes, factors_of(engine, symbol, ends))
    engine.restore(symbol, state._replace(learned=bytes(record)), is_changed=True)


@cached
@kernel
def _write(
    seasons: Record, sessions: Records, day_length: int, interval: int, ends: Records, found: Floats
) -> None:
    for bar in range(1, len(ends)):
        calendar = sessions[: usable(sessions, ends[bar])]
        begin = ends[bar - 1]
        found[bar] = factors.factor(seasons, calendar, day_length, interval, begin, ends[bar])
