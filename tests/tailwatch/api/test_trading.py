"""Fills through `replay` and `Monitor`, against P&L that is worked out by hand."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from tailwatch import InputError, Monitor, replay

START = datetime(2024, 1, 1, 0, 30, tzinfo=UTC)
TIMES = [START + timedelta(hours=hour) for hour in range(72)]
PRICES = {
    symbol: 100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, len(TIMES)).cumsum())
    for seed, symbol in enumerate(["A", "ES"])
}
HISTORY = pl.concat(
    pl.DataFrame({"time": TIMES, "symbol": symbol, "price": PRICES[symbol]}) for symbol in PRICES
).sort("time")
SETTINGS = {
    "bar": "1h",
    "model": "riskmetrics",
    "instruments": {"ES": {"multiplier": 50}},
    "portfolios": {"desk": {"positions": {"A": 10}}, "firm": {"parts": ["desk"]}},
}
TRADED_AT = TIMES[30] + timedelta(minutes=5)
FILL = {"time": TRADED_AT, "portfolio": "desk", "symbol": "ES", "quantity": 2, "price": 99.0}
HYPOTHETICAL = 10 * (PRICES["A"][47] - PRICES["A"][23])
ACTUAL = HYPOTHETICAL + 2 * 50 * (PRICES["ES"][47] - 99) - 3


def second_day(days, name):
    day = [one for one in days if one["symbol"] == name][1]
    return day["return"], day["actual"]


def fed(monitor, hours):
    ticks = ((symbol, TIMES[hour], PRICES[symbol][hour]) for hour in hours for symbol in PRICES)
    return [day for tick in ticks for day in monitor.update(*tick).days]


def held(monitor, name):
    positions = monitor.contributions(name)["positions"]
    return {one["symbol"]: one["held"] for one in positions if one["held"]}


def test_a_replay_books_fills_at_their_prices_less_fees():
    days = replay(HISTORY, rows="days", fills=pl.DataFrame([FILL | {"fee": 3}]), **SETTINGS)
    for name in "desk", "firm":
        assert second_day(days.to_dicts(), name) == pytest.approx((HYPOTHETICAL, ACTUAL))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"portfolio": "Desk"}, "no portfolio 'Desk'; did you mean desk"),
        ({"symbol": "es"}, "no symbol es; did you mean ES"),
    ],
)
def test_a_replay_stops_at_a_fill_that_it_cannot_place(tmp_path, changes, words):
    pl.DataFrame([FILL, FILL | changes]).write_csv(tmp_path / "fills.csv")
    with pytest.raises(InputError, match=f"fills.csv line 3: .*{words}"):
        replay(HISTORY, fills=tmp_path / "fills.csv", **SETTINGS)


def test_a_replay_tells_of_fills_after_its_end():
    fills = pl.DataFrame([FILL | {"time": TIMES[-1] + timedelta(days=9)}])
    with pytest.warns(UserWarning, match="after the history's last bar, and count in none: 1"):
        replay(HISTORY, fills=fills, **SETTINGS)


@pytest.mark.parametrize("time", [TRADED_AT, None])
def test_a_monitor_counts_the_fills_that_stand(time):
    monitor = Monitor(**SETTINGS)
    days = fed(monitor, range(31))
    for _ in range(2):
        monitor.fill("desk", "ES", np.int64(7), 98, time, id=1)
    monitor.fill("desk", "A", -4, 90, time, id=2, fee=8)
    days += fed(monitor, range(31, 35))
    monitor.fill("desk", "ES", 2, 99, time, fee=3, corrects=1)
    monitor.cancel("desk", 2)
    days += fed(monitor, range(35, 72))
    assert held(monitor, "firm") == {"A": 10, "ES": 2}
    assert second_day(days, "firm") == pytest.approx((HYPOTHETICAL, ACTUAL))


def test_a_snapshot_keeps_later_fills_and_names_the_differences():
    monitor = Monitor(**SETTINGS)
    fed(monitor, range(31))
    monitor.fill("desk", "A", 5, 100)
    [alert] = monitor.hold("desk", {"ES": 1}, time=TIMES[29], snapshot=True).alerts
    assert (alert.kind, alert.cause, alert.symbol) == ("data", "snapshot", "desk")
    assert held(monitor, "firm") == {"A": 5, "ES": 1}


@pytest.mark.parametrize("minute", [0, 30])
def test_calls_with_no_time_count_at_once_and_in_their_order(minute):
    monitor = Monitor(**SETTINGS)
    for hour in range(3):
        for symbol in PRICES:
            monitor.update(symbol, TIMES[hour].replace(minute=minute), 100)
    for _ in range(2):
        monitor.fill("desk", "ES", 1, 100)
        monitor.hold("desk", {"A": 1}, snapshot=True)
        assert held(monitor, "firm") == {"A": 1}
        monitor.fill("desk", "A", 5, 100)
        assert held(monitor, "firm") == {"A": 6}


def test_portfolios_are_made_changed_and_removed():
    monitor = Monitor(**SETTINGS)
    fed(monitor, range(31))
    monitor.define("macro", {"positions": {"ES": -1}})
    monitor.define("firm", {"parts": ["desk", "macro"]})
    assert held(monitor, "firm") == {"A": 10, "ES": -1}
    assert monitor.contributions("macro")["gross"] == pytest.approx(50 * PRICES["ES"][30], 0.05)
    with pytest.raises(InputError, match="a part of firm"):
        monitor.define("macro", None)
    monitor.define("firm", None)
    monitor.define("macro", None)
    assert monitor.status().keys() == {"A", "ES", "desk"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda monitor: monitor.fill("nobody", "A", 1, 1), "no portfolio 'nobody'"),
        (lambda monitor: monitor.fill("desk", "A", np.nan, 1), "not a number"),
        (lambda monitor: monitor.hold("desk", {"A": "1"}), "not a number"),
        (lambda monitor: monitor.define("A", {"positions": {}}), "also a symbol"),
        (lambda monitor: monitor.define("desk", {"parts": ["firm"]}), "cycle"),
        (lambda monitor: monitor.define("nobody", None), "no portfolio 'nobody'"),
    ],
)
def test_a_wrong_call_changes_nothing(call, words):
    monitor = Monitor(**SETTINGS)
    fed(monitor, range(3))
    with pytest.raises(InputError, match=words):
        call(monitor)
    assert held(monitor, "firm") == {"A": 10}
