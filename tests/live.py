"""A one-process monitor on a real store, fed as `run` feeds it."""

import contextlib

from consumers.local.monitor import LocalMonitor
from consumers.wire.ticks import encode_ticks
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.times import SECOND


def monitored(store, ticks, bar=SECOND, **settings):
    """Start, take the ticks, and stop. Gives the faults."""
    monitor = LocalMonitor(store, EngineSettings(bar, **settings), Timings())
    with contextlib.closing(monitor):
        return monitor.take_records([record for _, record in encode_ticks(ticks)])[1]


def statuses(store):
    """Without what tells of the feed and the clock."""
    of_the_feed = "received", "history", "troubles"
    return [{k: v for k, v in one.items() if k not in of_the_feed} for one in store.series()]
