import json

import pytest

from consumers.local.monitor import LocalMonitor
from monitor.errors import TailwatchError
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import SECOND
from state import maintenance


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


def flood(monitor, clock, seconds, record_at, is_waiting=True):
    """Gives the alerts."""
    for _ in range(seconds):
        clock.now += 1
        monitor.take_records([json.dumps(record_at(clock.now)).encode()])
        monitor.sweep(lambda: is_waiting)
    return [(one.symbol, one.kind, one.status) for one in monitor.take_alerts()]


def junk(symbol):
    return lambda now: {"symbol": symbol, "time": "2026-01-05T14:31:02Z", "price": "n/a"}


def test_a_pipe_that_is_never_empty_hides_no_trouble(store, clock):
    clock.now = 1.7e9
    monitor = LocalMonitor(store, EngineSettings(stale_after=3 * SECOND), Timings(), clock=clock)
    flood(monitor, clock, 1, lambda now: {"symbol": "B", "time": now, "price": 1})
    assert set(flood(monitor, clock, 20, junk("A"))) == {
        ("A", "data", "firing"),
        ("B", "stale", "firing"),
    }


def test_a_long_backfill_by_pipe_makes_no_other_feed_stale(store, clock):
    clock.now = 1.7e9
    monitor = LocalMonitor(store, EngineSettings(stale_after=3 * SECOND), Timings(), clock=clock)
    flood(monitor, clock, 1, lambda now: {"symbol": "B", "time": now, "price": 1})
    alerts = flood(
        monitor, clock, 30, lambda now: {"symbol": "A", "time": 2 * now - 1.8e9, "price": 1}
    )
    assert alerts == []


@pytest.mark.parametrize("goes_on", [True, False])
def test_a_reset_series_whose_records_are_still_rejected_says_so_again(store, clock, goes_on):
    clock.now = 1.7e9
    settings = EngineSettings(stale_after=0)
    monitor = LocalMonitor(store, settings, Timings(), clock=clock)
    flood(monitor, clock, 30, lambda now: {"symbol": "A", "time": now, "price": 1}, False)
    assert flood(monitor, clock, 12, junk("A"), False) == [("A", "data", "firing")]
    monitor.close()
    maintenance.reset(store, "A")
    monitor = LocalMonitor(store, settings, Timings(), clock=clock)
    record_at = junk("A") if goes_on else lambda now: {"symbol": "B", "time": now, "price": 1}
    assert flood(monitor, clock, 12, record_at, False) == [("A", "data", "firing")] * goes_on
