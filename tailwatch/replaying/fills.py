"""A file's fills among a history's ticks."""

import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from monitor.pipeline.events import CatchUp, Event, PositionChange
from monitor.ticks import Ticks
from tailwatch.files.fills import Fills

_MOST_AHEAD = 20_000
"""Fills that go in before one batch. The book keeps only so many waiting."""


def steps_with(fills: Fills, batches: Iterable[Ticks], ending: Event) -> Iterator[list[Event]]:
    """Each fill goes in before the ticks of its time, and waits in the book until that comes."""
    changes = [PositionChange(fill, place=line) for line, fill in fills.rows]
    times = [fill.time for _, fill in fills.rows]
    fed = 0
    for batch in batches:
        due = bisect.bisect_right(times, batch.time.max(), fed) if fed < len(times) else fed
        while due - fed > _MOST_AHEAD:
            stop = fed + _MOST_AHEAD
            cut = int(np.searchsorted(np.maximum.accumulate(batch.time), times[stop]))
            yield [*changes[fed:stop], *([batch[:cut]] if cut else []), CatchUp()]
            batch = batch[cut:]
            fed = stop
        yield [*changes[fed:due], batch, CatchUp()]
        fed = due
    yield [*changes[fed:], ending]
