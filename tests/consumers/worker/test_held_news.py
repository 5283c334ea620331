"""The order in which the portfolios take what the ticks partitions have forwarded."""

import numpy as np
import pytest

from consumers.wire.portfolio_inputs import Envelope
from consumers.worker.held_news import LIVE_WAIT_SECONDS, HeldNews
from consumers.worker.tick_progress import GIVE_UP_SECONDS
from monitor.engine.news import BAR, QUOTE, News
from monitor.pipeline.events import PositionChange
from monitor.portfolios.definition import Fill
from monitor.portfolios.inputs import Timeout
from monitor.times import SECOND


class Rig:
    """Three partitions, of which number 1 has ten records and the others none."""

    def __init__(self):
        self.now = 1000.0
        self.ends = {0: 0, 1: 10, 2: 0}
        self.held = HeldNews(3, lambda numbers: self.ends, lambda: self.now)
        self.names = []

    def add(self, name, event, **envelope):
        self.held.add(len(self.names), Envelope(**envelope), event, 100)
        self.names.append(name)

    def bars(self, name, partition, second, offset=None):
        quotes = np.zeros(1, QUOTE)
        quotes["time"] = stamp = second * SECOND
        news = News(["A"], np.zeros(1, BAR), quotes)
        self.add(name, news, partition=partition, stamp=stamp, offset=offset)

    def fill(self, name, second, offset):
        event = PositionChange(Fill("desk", name, 0), stamp := second * SECOND)
        self.add(name, event, partition=1, stamp=stamp, arrived=stamp, offset=offset)

    def released(self, after=0.0):
        self.now += after
        return [self.names[held.offset] for held in self.held.release()]


@pytest.fixture
def rig():
    return Rig()


def test_fill_that_entered_kafka_before_old_bars_is_taken_before_them(rig):
    rig.bars("early", 0, 10)
    rig.bars("late", 0, 30)
    assert (rig.released(), rig.held.first_offset) == ([], 0)
    rig.fill("fill", 5, offset=3)
    rig.bars("its own", 1, 20, offset=6)
    assert (rig.released(1), rig.held.first_offset) == (["fill", "early", "its own"], 1)
    rig.add("all read", None, partition=1, stamp=25 * SECOND, offset=10)
    assert (rig.released(), rig.held.first_offset) == (["late"], None)


def test_live_bars_wait_only_a_moment_and_pass_a_backlog(rig):
    rig.bars("old", 0, 10)
    rig.bars("live", 2, 1000)
    assert rig.released() == []
    assert rig.released(LIVE_WAIT_SECONDS) == ["live"]


def test_bars_do_not_wait_for_partitions_that_have_nothing_unread(rig):
    rig.held.note_offsets([0, 10, 0])
    rig.bars("old", 0, 10)
    assert rig.released() == ["old"]


def test_time_out_waits_for_held_bars_but_the_timer_for_ticks_does_not(rig):
    rig.bars("old", 0, 10)
    rig.add("time-out", Timeout("desk", 1, 1))
    rig.add("ticks", Timeout("", 0, 0, 1, is_by_the_clock=True))
    assert rig.released() == ["ticks"]


@pytest.mark.parametrize("has_leader", [True, False])
def test_partition_that_does_not_move_is_passed_over(rig, has_leader):
    if not has_leader:
        del rig.ends[1]
    rig.bars("old", 0, 10)
    assert rig.released() == rig.released(GIVE_UP_SECONDS - 1) == []
    assert rig.released(1) == ["old"]
    rig.bars("next", 0, 11)
    assert rig.released(1) == ["next"]
