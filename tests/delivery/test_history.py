"""Which alerts count as replayed history."""

import json
import time

import pytest

from consumers.live.partition import Partition
from consumers.live.timings import Timings
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, HOUR, MINUTE
from state import maintenance
from state.alert_log import AlertLog
from state.setup import Setup
from tests.alerts import alert, log
from tests.simulated import garch_returns, prices_of


def breach_is_replayed(store, bar, *, age, delay, state_age):
    """Of a crash that happened `age` ago and reached Kafka `delay` later."""
    now, settings = time.time_ns() // 1000, EngineSettings(bar, stale_after=0)
    store.register(Setup.of("worker", 1, settings))
    store.client.hset(store.keys(0).progress, "started", now - state_age)
    partition = Partition(store, 0, settings, Timings(), time.monotonic)
    prices, end = prices_of([*garch_returns(260), -0.5]), (now - age) // bar * bar
    ticks = [Tick("SIM", end - back * bar, price) for back, price in enumerate(prices[::-1])]
    partition.advance(Ticks.of(ticks[::-1]), 1, 0, end + delay)
    partition.advance(partition.engine.final_markers(), 2, 0, now)
    partition.checkpoint()
    entries = AlertLog(store).before(AlertLog(store).head(), 1000)
    return next(entry.notice() for entry in entries if entry.notice().kind == "breach").replayed


@pytest.mark.parametrize(
    ("bar", "age", "delay", "state_age", "is_replayed"),
    [
        pytest.param(MINUTE, 0, 0, 0, False, id="live"),
        pytest.param(MINUTE, 15 * MINUTE, 15 * MINUTE, 0, False, id="a delayed feed"),
        pytest.param(MINUTE, 3 * HOUR, 0, 9 * DAY, False, id="read after our own outage"),
        pytest.param(DAY, DAY, 30 * HOUR, 9 * DAY, False, id="yesterday's close"),
        pytest.param(MINUTE, 3 * HOUR, 3 * HOUR, 9 * DAY, True, id="published later"),
        pytest.param(MINUTE, 3 * HOUR, 0, 0, True, id="a rebuild from Kafka"),
    ],
)
def test_history_is_told_from_lag(store, bar, age, delay, state_age, is_replayed):
    assert breach_is_replayed(store, bar, age=age, delay=delay, state_age=state_age) == is_replayed


def test_feed_that_died_while_we_were_down_is_no_history(store):
    now, settings = time.time_ns() // 1000, EngineSettings(MINUTE, stale_after=5 * MINUTE)
    store.register(Setup.of("run", 1, settings))
    store.client.hset(store.keys(0).progress, "started", now - DAY)
    before = Partition(store, 0, settings, Timings(), time.monotonic)
    before.advance(Ticks.of([Tick("A", now - 3 * HOUR, 1.0)]), 1, 0, now - 3 * HOUR)
    before.checkpoint()
    status = store.one_series("A") | {"received": (now - 3 * HOUR) / 1e6}
    store.client.hset(store.keys(0).status, "A", json.dumps(status))
    after = Partition(store, 0, settings, Timings(), time.monotonic)
    after.advance(Ticks.of(after.quiet.markers(time.monotonic() + 70)), 3, 0, now)
    after.checkpoint()
    [entry] = AlertLog(store).before(AlertLog(store).head(), 9)
    assert (entry.notice().kind, entry.notice().replayed) == ("stale", False)


def test_restored_log_pages_no_one_and_subscriptions_outlive_a_reset(subscribe, store):
    subscriber = subscribe(batch="0s")
    assert [[log(store, alert())]] == subscriber.after()
    export = maintenance.export_of(store)
    maintenance.reset_all(store)
    assert subscriber.service.subscriptions.all() == export.alerting.subscriptions
    maintenance.restore(store, export)
    assert subscriber.after(1) == []
    assert [[log(store, alert())]] == subscriber.after(1)
