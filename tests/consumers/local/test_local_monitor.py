import pytest

from consumers.local.monitor import LocalMonitor
from monitor.errors import TailwatchError
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import SECOND


class Clock:
    now = 30.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def monitor(store, clock):
    monitor = LocalMonitor(store, EngineSettings(), Timings(), clock=clock)
    monitor.process([at(30)])
    monitor.sweep()
    return monitor


def at(second):
    return Ticks.of([Tick("A", second * SECOND, float(second))])


@pytest.mark.parametrize(("is_waiting", "late"), [(True, 0), (False, 1)])
def test_our_own_stall_is_not_the_markets_silence(monitor, clock, is_waiting, late):
    clock.now = 100
    monitor.sweep(lambda: is_waiting)
    assert monitor.process([at(40)]).late == late


def test_a_silent_feed_goes_stale_and_recovers(monitor, clock, store):
    for clock.now in (100, 400):
        monitor.sweep()
    assert store.one_series("A")["stale"]
    monitor.process([at(500)])
    alerts = [(alert.kind, alert.status) for alert in monitor.take_alerts()]
    assert alerts == [("stale", "firing"), ("stale", "resolved")]


def test_nothing_is_taken_after_the_last_checkpoint(monitor):
    monitor.close()
    with pytest.raises(TailwatchError, match="stopped"):
        monitor.process([at(40)])
