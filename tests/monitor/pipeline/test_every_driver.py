"""Replay, `Monitor`, `run` and the worker give one result."""

import itertools
import time
import uuid

import numpy as np
import pytest

from monitor.times import DAY, HOUR, MINUTE, SECOND, format_time
from state.store import Store
from tests.drivers import DRIVERS, InPython, Replay, Run, Worker
from tests.simulated import START, garch_returns, prices_of

HEDGE = {"hedge": {"positions": {"A": 1000, "B": -1000}, "limits": {"var": 400}}}


@pytest.fixture
def driven(store, tmp_path):
    """Runs `play(driver)` on each driver, checks that all agree, and gives the first."""

    def drive(play, drivers=DRIVERS, **settings):
        done = []
        for kind in drivers:
            driver = kind(Store(store.client, uuid.uuid4().hex), tmp_path, **settings)
            play(driver)
            driver.finish()
            done.append(driver)
        for driver in done[1:]:
            assert driver.forecasts == done[0].forecasts, type(driver)
            assert driver.days == done[0].days, type(driver)
            assert driver.alerts.keys() == done[0].alerts.keys(), type(driver)
        return done[0]

    return drive


def record(symbol, moment, price):
    return {"symbol": symbol, "time": format_time(int(moment)), "price": float(price)}


def paths(bars=300):
    """Two that are nearly equal."""
    common = prices_of(garch_returns(bars - 1) / 10)
    return {"A": common, "B": common * np.exp(garch_returns(bars, 2) / 300)}


def member(symbol, bars=300, start=START, step=MINUTE):
    return [record(symbol, start + n * step, p) for n, p in enumerate(paths(bars)[symbol])]


def in_time_order(*members):
    return sorted(itertools.chain(*members), key=lambda one: one["time"])


def last_var(driver, symbol):
    rows = [row for (name, _), row in sorted(driver.forecasts.items()) if name == symbol]
    return rows[-1]["next_var_99"]


def kinds_of(driver):
    return {alert.kind for alert in driver.alerts.values()}


def random_market(random, count=2400):
    """Three sparse symbols on bars of 1s, with late ticks, repeats and crashes."""
    times = START + np.cumsum(random.integers(1, 500, count)) * 1000
    symbols = random.choice(list("ABC"), count, p=[0.5, 0.35, 0.15])
    moves = random.standard_t(3, count) * 1e-3 - 0.05 * (random.random(count) < 0.003)
    prices, records = dict.fromkeys("ABC", 100.0), []
    for symbol, moment, move in zip(symbols.tolist(), times, moves, strict=True):
        prices[symbol] *= np.exp(move)
        records.append(record(symbol, moment, round(prices[symbol], 3)))
        if (luck := random.random()) < 0.02:
            records.append(records[-1])
        elif luck < 0.03:
            records.append(record(symbol, moment - 1500_000, 99))
    return records


@pytest.mark.parametrize("seed", range(4))
def test_any_batches_and_restarts_give_the_same_forecasts_and_alert_ids(driven, seed):
    random = np.random.default_rng(seed)
    records = random_market(random)
    portfolios = {
        "money": {"positions": {"A": 100, "B": -60, "C": 30}, "limits": {"var": 120}},
        "joint": {"weights": {"A": 0.5, "C": 0.5}, "model": "fhs"},
    }

    def play(driver):
        cuts = sorted(random.choice(range(30, len(records) - 30, 30), 15, replace=False).tolist())
        for start, stop in itertools.pairwise([0, *cuts, len(records)]):
            driver.feed(records[start:stop])
            if random.random() < 0.25:
                driver.restart()

    assert kinds_of(driven(play, bar="1s", portfolios=portfolios)) >= {"touch", "breach", "limit"}


@pytest.mark.parametrize("day_ends", ["17:00 America/New_York", "12:20 UTC"])
def test_any_restarts_around_a_close_give_the_same_days(driven, day_ends):
    random = np.random.default_rng(5)
    records = in_time_order(*(member(symbol, 1000, step=13 * MINUTE) for symbol in "AB"))
    records = [one for one in records if one["time"][8:13] != "17T12"]
    records += [record(symbol, START + 10 * DAY, 100) for symbol in "AB"]

    def play(driver):
        for start in range(0, len(records), 74):
            driver.feed(records[start : start + 74])
            if random.random() < 0.4:
                driver.restart()

    found = driven(play, bar="30m", day_ends=day_ends, sides="both", portfolios=HEDGE)
    assert len([day for day in found.days.values() if day["pit"] is not None]) >= 3 * 4


def test_members_may_come_one_after_another(driven):
    def one_after_another(driver):
        driver.feed(member("A"))
        driver.wait(7)
        driver.feed(member("B"))

    def together(driver):
        driver.feed(in_time_order(member("A"), member("B")))

    found = driven(one_after_another, portfolios=HEDGE)
    assert found.forecasts == driven(together, [Replay], portfolios=HEDGE).forecasts
    assert last_var(found, "hedge") < 0.5 * 1000 * 100 * last_var(found, "A")
    assert "limit" not in kinds_of(found)


def test_a_saved_state_reports_its_limit_and_no_silence(driven, tmp_path):
    portfolios = {"long": {"positions": {"A": 1000, "B": 1000}, "limits": {"var": 1}}}
    first = Replay(None, tmp_path, portfolios=portfolios)
    first.feed([*in_time_order(member("A"), member("B")), record("A", START + 299.5 * MINUTE, 99)])
    first.restart()
    (saved := tmp_path / "yesterday").write_bytes((tmp_path / "saved").read_bytes())

    def play(driver):
        driver.adopt(saved)
        driver.feed(in_time_order(*(member(symbol, 10, START + DAY) for symbol in "AB")))

    found = driven(play, [Replay, Run, Worker], portfolios=portfolios)
    [limit] = [alert for alert in found.alerts.values() if alert.kind == "limit"]
    assert limit.id in first.alerts
    assert "stale" not in kinds_of(found)


def test_times_with_no_offset_are_in_the_zone_that_is_set(driven):
    local = [one | {"time": one["time"].removesuffix("Z")} for one in member("A")]
    found = driven(lambda driver: driver.feed(local), timezone="America/New_York")
    assert min(found.forecasts) == ("A", format_time(START + 4 * HOUR))
    assert found.alerts


def test_input_that_ends_inside_a_bar_leaves_it_open(driven):
    history, end = member("A"), START + 300 * MINUTE
    last = history[-1]["price"]

    def play(driver):
        driver.feed([*history, record("A", end - 40 * SECOND, last)])
        driver.restart()
        driver.feed([record("A", end - n * SECOND, last / 2 + n / 100) for n in (30, 20, 10)])

    found = driven(play).alerts.values()
    worst = {alert.kind for alert in found if alert.severity == "critical" and alert.return_ < -0.6}
    assert worst == {"touch", "breach"}


def test_a_member_whose_ticks_come_seconds_behind_is_waited_for(driven):
    a, b = (member(symbol, 7500, step=2 * SECOND) for symbol in "AB")
    behind = [one for pair in zip(a[3:], b, strict=False) for one in pair]
    found = driven(lambda driver: driver.feed([*a[:3], *behind, *b[-3:]]), portfolios=HEDGE)
    assert not any(row["stale"] for row in found.forecasts.values())


def test_a_tick_dated_2100_costs_only_itself(driven):
    history, end = member("A"), START + 300 * MINUTE
    last = history[-1]["price"]
    before, crash = record("A", end - 40 * SECOND, last), record("A", end - SECOND, last / 2)
    future = {"symbol": "A", "time": "2100-01-01T00:00:00Z", "price": last}
    found = driven(lambda driver: driver.feed([*history, before, future, crash]))
    without = driven(lambda driver: driver.feed([*history, before, crash]), [Replay])
    assert (found.forecasts, found.alerts) == (without.forecasts, without.alerts)


def test_simulated_time_may_run_into_the_future_where_there_is_no_feed(driven):
    records = member("A", start=int(time.time() - 100 * 86_400) * SECOND // DAY * DAY, step=DAY)
    found = driven(lambda driver: driver.feed(records), [Replay, InPython], bar="1d")
    assert len(found.forecasts) == len(records)
