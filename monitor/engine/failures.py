"""A model whose figures have stopped being numbers is set aside, and a new one learns."""

import math

from monitor.alerts.events import Sink, emit
from monitor.alerts.kinds import DATA, FAILED
from monitor.compiling import kernel
from monitor.engine import wrong_prints
from monitor.engine.bars import Bar
from monitor.engine.layout import Learned
from monitor.times import NO_TIME

RESTARTED = "standing", "suspect", "halt", "seasons"
"""With the model itself, the parts of what a series has learned that begin anew."""


@kernel
def has_failed(learned: Learned, had_forecast: bool) -> bool:
    sigma = learned.standing.sigma
    if math.isnan(sigma):  # Undoing a wrong print may take a model back into its warm-up.
        return had_forecast and not wrong_prints.was_just_undone(learned.suspect)
    return not (math.isfinite(sigma) and math.isfinite(learned.standing.var[0]))


@kernel
def fire(bar: Bar, sink: Sink) -> None:
    if bar.failed_at == NO_TIME:
        bar.failed_at = bar.end
        emit(sink, DATA, bar.end, bar.end).cause = FAILED


@kernel
def resolve(bar: Bar, sink: Sink) -> None:
    if bar.failed_at != NO_TIME:
        event = emit(sink, DATA, bar.failed_at, bar.end)
        event.cause = FAILED
        event.resolved = True
        bar.failed_at = NO_TIME
