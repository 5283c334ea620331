"""Alerts as the compiled loop records them: figures only."""

import math
from typing import NamedTuple

import numpy as np

from monitor.alerts.kinds import NO_CAUSE
from monitor.compiling import Record, Records, kernel

MOST_PER_TICK = 8

EVENT = np.dtype(
    [
        ("kind", "<i8"),
        ("slot", "<i8"),
        ("origin", "<i8"),  # The time that names the alert: its bar, or when its condition began.
        ("time", "<i8"),
        ("cause", "<i8"),
        ("resolved", "?"),
        ("bars", "<i8"),
        ("breaches", "<i8"),
        *((name, "<f8") for name in ("level", "price", "move", "var", "es", "pit", "ratio")),
        # Only a portfolio sets these.
        ("limit", "<f8"),
        ("is_warning", "?"),
        ("member", "<i8"),
    ],
    align=True,
)


class Sink(NamedTuple):
    """Where one series' events go."""

    events: Records
    written: Record
    slot: int


@kernel
def emit(sink: Sink, kind: int, origin: int, time: int) -> Record:
    """A new event, for the caller to add figures to."""
    event = sink.events[sink.written.events]
    sink.written.events += 1
    event.kind, event.slot, event.origin, event.time = kind, sink.slot, origin, time
    event.cause, event.resolved, event.bars, event.breaches = NO_CAUSE, False, 0, 0
    event.level = event.price = event.move = event.var = event.es = math.nan
    event.pit = event.ratio = event.limit = math.nan
    event.is_warning, event.member = False, -1
    return event
