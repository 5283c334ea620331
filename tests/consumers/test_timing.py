"""What depends on a clock, with the clock in the test's hands."""

import pytest

from consumers.live.quiet import QuietBars
from consumers.publisher import paced
from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, SILENCE
from monitor.ticks import Tick, Ticks
from monitor.times import MINUTE, SECOND


def at(*seconds):
    return Ticks.of(Tick("A", second * SECOND, 1.0) for second in seconds)


@pytest.fixture
def engine():
    return Engine(EngineSettings(MINUTE))


def test_a_bar_is_due_once_after_the_time_it_had_left_and_the_grace(engine):
    quiet = QuietBars(engine, grace=2 * SECOND)
    engine.advance(at(45))
    assert quiet.markers(1000) == quiet.markers(1016.9) == []
    assert quiet.markers(1017) == [Tick("A", MINUTE, 1, CLOSE)]
    assert quiet.markers(2000) == []


def test_a_new_tick_restarts_the_wait_but_a_late_one_does_not(engine):
    quiet = QuietBars(engine, grace=0)
    engine.advance(at(110))
    quiet.markers(0)
    engine.advance(at(115))
    assert quiet.markers(9) == []
    engine.advance(at(30))
    assert quiet.markers(13) == []
    assert quiet.markers(14) == [Tick("A", 2 * MINUTE, 2, CLOSE)]


def test_a_closed_bar_needs_no_marker(engine):
    quiet = QuietBars(engine, grace=0)
    engine.advance(at(45))
    engine.advance(engine.final_markers())
    assert quiet.markers(0) == quiet.markers(99) == []


def test_a_feed_is_marked_silent_once_and_a_restart_does_not_forget_how_long(engine):
    engine.advance(at(45))
    engine.advance(engine.final_markers())
    quiet = QuietBars(engine, grace=2 * SECOND)
    quiet.resume(1000, [200])
    assert quiet.markers(1101) == []
    assert quiet.markers(1102) == [Tick("A", MINUTE, 1, SILENCE)]
    assert quiet.markers(9000) == []


def test_pacing_releases_each_tick_when_due_and_keeps_the_order():
    naps = []
    batches = paced([at(600, 600, 660), at(), at(630, 900)], 60, lambda: sum(naps), naps.append)
    released = [(time // SECOND, round(sum(naps), 1)) for batch in batches for time in batch.time]
    assert released == [(600, 0), (600, 0), (660, 1), (630, 1), (900, 5)]


def test_a_fixed_stale_after_does_not_wait_for_the_bar_to_close():
    engine = Engine(EngineSettings(MINUTE, stale_after=10 * SECOND))
    quiet = QuietBars(engine, grace=0)
    engine.advance(at(5))
    assert quiet.markers(0) == []
    [firing] = engine.advance(Ticks.of(quiet.markers(10))).alerts
    assert firing.kind == "stale"
    assert quiet.markers(55) == [Tick("A", MINUTE, 1, CLOSE)]
