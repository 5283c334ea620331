"""All that the kernels know of one series, but for its model."""

from typing import NamedTuple

from monitor.alerts.events import Sink, emit
from monitor.compiling import Record, Records, kernel
from monitor.engine.bars import Bar
from monitor.engine.layout import Learned, Setup
from monitor.engine.market import Context
from monitor.forecasts import SHORT, Forecast


class Series(NamedTuple):
    bar: Bar
    learned: Learned
    context: Context
    setup: Setup
    sessions: Records
    sink: Sink


@kernel
def standing_of(series: Series, side: int) -> Forecast:
    """The model's own; the bar's factor scales it."""
    return series.learned.short.standing if side == SHORT else series.learned.standing


@kernel
def emit_loss(series: Series, kind: int, side: int, time: int, level: int, pit: float) -> Record:
    bar = series.bar
    standing = standing_of(series, side)
    event = emit(series.sink, kind, bar.end, time)
    event.is_rise = side == SHORT
    event.level = series.setup.confidences[level]
    event.price = bar.price
    event.log_return = bar.log_return
    event.var = bar.factor * standing.var[level]
    event.es = bar.factor * standing.es[level]
    event.pit = pit
    return event
