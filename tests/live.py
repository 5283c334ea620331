"""A one-process monitor on a real store, fed as `run` feeds it."""

import contextlib

from consumers.live.local import LocalMonitor
from consumers.live.timings import Timings
from consumers.wire.ticks import encode_ticks
from monitor.settings import EngineSettings
from monitor.times import SECOND


def monitored(store, ticks, bar=SECOND, **settings):
    """Start, take the ticks, and stop. Gives the faults."""
    monitor = LocalMonitor(store, EngineSettings(bar, **settings), Timings())
    with contextlib.closing(monitor):
        return monitor.take_records([record for _, record in encode_ticks(ticks)])[1]


def statuses(store):
    return [{k: v for k, v in series.items() if k != "received"} for series in store.series()]
