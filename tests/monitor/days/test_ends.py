"""Which ticks make a day, and what it is called."""

import numpy as np
import pandas as pd
import pytest

from monitor.tick_kinds import SPLIT
from monitor.ticks import Ticks
from tests.monitor.days.market import (
    assert_same,
    last_of_each_day,
    replayed,
    schedule_of,
    session_times,
    ticks_of,
    walk,
)


def prices_at(**given):
    """Keys like `d1_1600` are days of July 2024 and times in New York."""
    times = [f"2024-07-{key[1:-5]:0>2} {key[-4:]}" for key in given]
    index = pd.to_datetime(times, format="%Y-%m-%d %H%M").tz_localize("America/New_York")
    return pd.DataFrame({"A": list(map(float, given.values()))}, index)


def test_a_year_of_half_days_holidays_and_clock_changes_ends_at_the_exchanges_closes():
    prices = walk(session_times("2024-01-01", "2024-12-31"))
    days = replayed(prices, calendar="XNYS").days
    closes = last_of_each_day(prices)["A"]
    assert_same(days["price"], closes)
    assert_same(days["return"], np.log(closes).diff())
    assert days["time"].tolist() == schedule_of("XNYS").loc["2024", "close"].tolist()
    assert set(days["sessions"]) == {1}


def test_ticks_after_a_close_belong_to_the_next_trading_day():
    prices = prices_at(d2_1600=100, d2_1601=90, d3_1300=101, d3_1400=80, d4_1200=70, d5_1600=103)
    days = replayed(prices, calendar="XNYS", bar="1m").days
    assert days["price"].to_dict() == {"2024-07-02": 100, "2024-07-03": 101, "2024-07-05": 103}


@pytest.mark.parametrize("bar", ["1m", "7m", "1h", "4h", "20h"])
@pytest.mark.parametrize(
    ("day_ends", "zone", "hours"),
    [
        (None, "UTC", 0),
        ("17:00 America/New_York", "America/New_York", 7),
        ("16:30 Europe/London", "Europe/London", 7.5),
        ("06:00 Asia/Tokyo", "Asia/Tokyo", -6),
        ("00:00 Europe/Berlin", "Europe/Berlin", 0),
    ],
)
def test_the_last_tick_before_the_end_is_the_close_whatever_the_bar(bar, day_ends, zone, hours):
    seconds = np.random.default_rng(3).integers(1, 1500, 5000).cumsum()
    prices = walk(pd.Timestamp("2024-03-01", tz="UTC") + pd.to_timedelta(seconds, "s"))
    local = prices.index.tz_convert(zone).tz_localize(None) + pd.Timedelta(hours=hours, seconds=-1)
    closes = prices["A"].groupby(local.strftime("%Y-%m-%d")).last()[:-1]
    days = replayed(prices, bar=bar, ending=(), day_ends=day_ends).days
    assert_same(days["price"], closes)
    assert_same(days["return"][2:], np.log(closes).diff()[2:])


def test_with_a_calendar_and_day_ends_friday_evening_is_mondays():
    prices = prices_at(d11_1700=99, d12_1630=100, d12_1730=90, d15_1700=101)
    days = replayed(prices, calendar="XNYS", day_ends="17:00 America/New_York").days
    assert days["price"].to_dict() == {"2024-07-11": 99, "2024-07-12": 100, "2024-07-15": 101}


def test_a_candle_that_spans_the_close_is_that_days_last():
    times = session_times("2024-03-25", "2024-04-05", calendar="XLON").ceil("1h").unique()
    prices = walk(times)
    days = replayed(prices, calendar="XLON", bar="1h").days
    assert_same(days["price"], last_of_each_day(prices, "Europe/London")["A"])


def test_a_day_with_no_ticks_has_no_record_and_the_next_says_that_it_spans_it():
    prices = prices_at(d8_1600=100, d9_1600=101, d12_1000=99, d12_1600=102, d15_1600=103)
    days = replayed(prices, calendar="XNYS").days
    assert days["sessions"][1:].to_dict() == {"2024-07-09": 1, "2024-07-12": 3, "2024-07-15": 1}
    assert days["return"]["2024-07-12"] == pytest.approx(np.log(102 / 101))


def test_a_day_that_the_input_leaves_unfinished_has_no_record():
    days = replayed(prices_at(d8_1600=100, d9_1500=101), calendar="XNYS").days
    assert list(days.index) == ["2024-07-08"]


@pytest.mark.parametrize("bar", ["1h", "1d"])
@pytest.mark.parametrize("calendar", [None, "24/7"])
def test_a_first_tick_at_midnight_closes_the_day_before(bar, calendar):
    prices = walk(pd.date_range("2024-01-01", "2024-01-04", freq="1h", tz="UTC"))
    days = replayed(prices, bar=bar, calendar=calendar).days
    assert list(days.index) == ["2023-12-31", "2024-01-01", "2024-01-02", "2024-01-03"]
    np.testing.assert_allclose(days["return"], np.log(prices["A"][::24]).diff())


@pytest.mark.parametrize("year", [1985, 2060])
def test_outside_the_calendars_years_days_end_at_midnight(year):
    prices = walk(pd.date_range(f"{year}-06-01 01:00", periods=72, freq="1h", tz="UTC"))
    days = replayed(prices, bar="1h", calendar="XNYS").days
    assert list(days.index) == [f"{year}-06-0{day}" for day in (1, 2, 3)]


def test_a_split_is_no_loss_of_its_day():
    prices = prices_at(d8_1500=100, d8_1600=100, d9_1000=25, d9_1600=26)
    split = Ticks.of([("A", ticks_of(prices).time[2], 4.0, SPLIT)])
    days = replayed(split, prices, calendar="XNYS").days
    assert days["price"].tolist() == [100, 26]
    assert days["return"].iloc[1] == pytest.approx(np.log(26 / 25))


def test_a_day_that_begins_inside_the_first_bar_has_no_return():
    prices = prices_at(d8_1610=100, d8_1650=90, d9_1600=90, d10_1600=91)
    days = replayed(prices, bar="1h", day_ends="16:30 America/New_York").days
    assert days["return"].isna().tolist() == [True, True]
