"""Paced publishing, with the clock in the test's hands."""

from consumers.publisher import paced
from monitor.ticks import Tick, Ticks
from monitor.times import SECOND


def at(*seconds):
    return Ticks.of(Tick("A", second * SECOND, 1.0) for second in seconds)


def test_pacing_releases_each_tick_when_due_and_keeps_the_order():
    naps = []
    batches = paced([at(600, 600, 660), at(), at(630, 900)], 60, lambda: sum(naps), naps.append)
    released = [(time // SECOND, round(sum(naps), 1)) for batch in batches for time in batch.time]
    assert released == [(600, 0), (600, 0), (660, 1), (630, 1), (900, 5)]
