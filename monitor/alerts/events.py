"""Alerts as the compiled loop records them: figures only."""

import math
from typing import NamedTuple

import numpy as np

from monitor.alerts.kinds import NO_CAUSE
from monitor.compiling import Record, Records, kernel
from monitor.times import NO_TIME

MOST_PER_TICK = 16


class Event(NamedTuple):
    """One record of `EVENT`. `emit` gives the same defaults."""

    kind: int
    origin: int
    """The time that names the alert: its bar, or when its condition began."""
    time: int
    slot: int = 0
    arrived: int = NO_TIME
    """When the tick or marker behind it came."""
    is_timeout: bool = False
    """It was found by the clock, and so is true at `arrived`, however old `time` is."""
    step: int = 0
    """How many touches its bar had before."""
    cause: int = NO_CAUSE
    resolved: bool = False
    is_rise: bool = False
    """It is of the short side."""
    bars: int = 0
    breaches: int = 0
    level: float = math.nan
    price: float = math.nan
    log_return: float = math.nan
    """For a portfolio of positions, its gain in money."""
    var: float = math.nan
    es: float = math.nan
    pit: float = math.nan
    ratio: float = math.nan
    limit: float = math.nan
    is_warning: bool = False
    has_day_ended: bool = False
    """That is what resolves this limit."""
    is_deepened: bool = False
    """A trade has taken a figure further over its limit, so one alert gives way to another."""


_TYPES = {int: "<i8", float: "<f8", bool: "?"}
EVENT = np.dtype([(name, _TYPES[kind]) for name, kind in Event.__annotations__.items()], align=True)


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
    event.kind = kind
    event.origin = origin
    event.time = time
    event.slot = sink.slot
    event.arrived = sink.written.arrived
    event.cause = NO_CAUSE
    event.resolved = event.is_timeout = event.is_warning = event.is_rise = False
    event.step = event.bars = event.breaches = 0
    event.level = event.price = event.log_return = event.var = event.es = math.nan
    event.pit = event.ratio = event.limit = math.nan
    event.has_day_ended = event.is_deepened = False
    return event
