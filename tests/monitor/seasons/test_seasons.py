"""A simulated stock on the New York exchange's real sessions, with a known time-of-day pattern."""

import exchange_calendars
import numpy as np
import pandas as pd
import polars as pl
import pytest

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.seasons import sessions
from monitor.seasons.calendars import load_calendar
from monitor.settings import EngineSettings
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import HOUR, MINUTE, format_time
from tests.simulated import garch_returns, prices_of, replayed

BAR = 5 * MINUTE
HALT = "2024-06-12 15:00", "2024-06-12 16:30"


def at(text):
    return pd.Timestamp(text).value // 1000


@pytest.fixture(scope="module")
def market():
    """Bars of 2023 and 2024: the open and the close are wild, and a night is 8 bars' σ."""
    days = exchange_calendars.get_calendar("XNYS", "2023-01-01", "2024-12-31").schedule
    parts = []
    for open_, close in zip(days["open"], days["close"], strict=True):
        times = np.arange(at(open_) + BAR, at(close) + 1, BAR)
        number = np.arange(len(times))
        sigma = 1 + 2.5 * np.exp(-number / 6) + 1.5 * np.exp(-number[::-1] / 3)
        parts.append(
            pl.DataFrame({"at": times, "number": number, "true": np.append(8, sigma[1:]) / 2000})
        )
    bars = pl.concat(parts)
    prices = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, bars["true"])))
    return bars.with_columns(close=prices).filter(~pl.col("at").is_between(*map(at, HALT)))


def judged(market, **settings):
    ticks = Ticks.of(("SIM", time, price, PRICE) for time, price in market["at", "close"].rows())
    table, alerts = replayed(ticks, bar=BAR, **settings)
    table = table.hstack(market).with_columns(fit=pl.col("var_99") / (2.326 * pl.col("true")))
    return table, alerts


@pytest.fixture(scope="module", params=[None, "XNYS"])
def run(request, market):
    return judged(market, calendar=request.param)


def between(table, start, end):
    return table.filter(pl.col("at").is_between(at(start), at(end)))


@pytest.mark.parametrize("numbers", [(0, 0), (1, 3), (4, 24), (25, 60), (75, 77)])
def test_var_follows_the_night_the_open_the_lull_and_the_close(run, numbers):
    year = between(run[0], "2024-01-01", "2025-01-01").filter(pl.col("number").is_between(*numbers))
    assert year["fit"].median() == pytest.approx(1, abs=0.2)
    assert (year["return"] < -year["var_99"]).mean() < 0.03


def test_a_halt_widens_one_forecast_and_not_the_next_hours(run):
    after = between(run[0], HALT[1], "2024-06-12 19:00")["fit"]
    assert after[0] == pytest.approx(np.sqrt(20), rel=0.4)
    assert after[1:].is_between(0.7, 1.4).all()


def test_a_clock_change_is_followed_within_days(run):
    opens = between(run[0], "2024-03-14", "2024-03-23").filter(pl.col("number").is_between(1, 3))
    assert opens["fit"].median() == pytest.approx(1, abs=0.25)


def test_a_calendar_knows_a_clock_change_and_a_half_day_at_once(market):
    with_it, without = (
        judged(market, calendars=(("S?M", name),) if name else ())[0] for name in ("XNYS", None)
    )
    for span in (
        ("2024-03-11 13:40", "2024-03-11 13:50"),
        ("2024-07-03 16:55", "2024-07-03 17:00"),
    ):
        errors = [abs(np.log(between(table, *span)["fit"].mean())) for table in (with_it, without)]
        assert errors[0] < min(0.3, errors[1] / 2)


def test_with_a_calendar_only_the_halt_is_stale(market):
    stale = [alert for alert in judged(market, calendar="XNYS")[1] if alert.kind == "stale"]
    assert [(alert.status, alert.time) for alert in stale] == [
        ("firing", "2024-06-12T15:20:00Z"),
        ("resolved", "2024-06-12T16:35:00Z"),
    ]


def test_without_one_nights_and_weekends_are_learned(market):
    alerts = judged(market)[1]
    fired = [alert.time for alert in alerts if (alert.kind, alert.status) == ("stale", "firing")]
    assert [time[:10] for time in fired if "2024-04" < time < "2024-07"] == ["2024-06-12"]


def test_the_forecast_after_the_close_is_for_the_night(market):
    table = between(judged(market, calendar="XNYS")[0], "2024-05-24 20:00", "2024-05-28 13:35")
    assert table["next_var_99"][0] == table["var_99"][1]


@pytest.mark.parametrize(
    ("name", "start", "hours", "end"),
    [
        ("XNYS", "2024-07-03 16:00", 2, "2024-07-05 14:30"),  # A half day, then a holiday.
        ("XNYS", "2024-03-08 20:00", 1.5, "2024-03-11 14:00"),  # Clocks go forward.
        ("XHKG", "2024-06-03 03:30", 1, "2024-06-03 05:30"),  # Lunch.
        ("24/7", "2024-12-24 23:00", 26, "2024-12-26 01:00"),
    ],
)
def test_open_time_leaves_out_what_is_closed(name, start, hours, end):
    table = load_calendar(name).sessions
    duration = int(hours * HOUR)
    assert sessions.open_time(table, at(end)) - sessions.open_time(table, at(start)) == duration
    assert format_time(sessions.after_open_time(table, at(start), duration)) == format_time(at(end))


def test_an_unknown_calendar_is_refused_with_near_names():
    with pytest.raises(InputError, match="no calendar 'xnys'; try XNYS"):
        load_calendar("xnys")


@pytest.mark.parametrize("calendar", ["XNYS", "XLON"])
def test_a_calendar_leaves_daily_bars_alone_but_for_a_suspension(calendar):
    days = exchange_calendars.get_calendar(calendar, "2019-01-01", "2023-12-31").sessions
    days = np.delete(days.as_unit("us").asi8, range(1000, 1025))
    ticks = Ticks.of(
        ("SIM", *row, PRICE) for row in zip(days, prices_of(garch_returns(2000)), strict=False)
    )
    (table, alerts) = replayed(ticks, calendar=calendar)
    (plain, _) = replayed(ticks)
    ratios = table["var_99"] / plain["var_99"]
    assert ratios[250:1000].is_between(0.9, 1.1).all()
    assert table["var_99"][1000] / table["var_99"][999] == pytest.approx(np.sqrt(26), rel=0.35)
    assert [alert.status for alert in alerts if alert.kind == "stale"] == ["firing", "resolved"]


@pytest.mark.parametrize("calendars", [(None, "XNYS"), ("XNYS", None)])
def test_adding_or_dropping_a_calendar_in_summer_keeps_the_pattern_in_place(market, calendars):
    ticks = Ticks.of(("SIM", time, price, PRICE) for time, price in market["at", "close"].rows())
    cut = int(np.searchsorted(ticks.time, at("2024-08-01")))
    first, second = (Engine(EngineSettings(BAR, calendar=name)) for name in calendars)
    first.advance(ticks[:cut])
    second.restore("SIM", first.take_changes()["SIM"])
    kept, changed = (
        engine.advance(ticks[cut : cut + 78]).forecasts() for engine in (first, second)
    )
    assert changed["var_99"] == pytest.approx(kept["var_99"], rel=0.02)
