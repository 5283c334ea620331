"""Where its holidays are unknown, a calendar carries on by its usual weeks."""

from datetime import date

import exchange_calendars
import numpy as np
import pytest

from monitor.engine.engine import Engine
from monitor.seasons import calendars
from monitor.seasons.calendars import load_calendar
from monitor.settings import EngineSettings
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, MINUTE, SECOND, from_epoch
from tests.calendars import bar_ends, cut_short


def at(text):
    return from_epoch(np.datetime64(text, "s").astype(int).item())


def between(name, first, last):
    sessions = load_calendar(name).sessions
    chosen = sessions[(at(first) < sessions["close"]) & (sessions["close"] < at(last))]
    return chosen[["open", "close", "summer", "early"]].tolist()


# Weeks in which the real market had no holiday.
WEEKS = [
    pytest.param("XNYS", "2024-03-04", "2024-03-23", id="summer time begins"),
    pytest.param("XNYS", "2021-10-25", "2021-11-20", id="summer time ends, before the first day"),
    pytest.param("XSHG", "2024-03-04", "2024-03-23", id="lunch"),
    pytest.param("XSHG", "2021-11-01", "2021-11-20", id="lunch, before the first day"),
    pytest.param("XSAU", "2024-07-07", "2024-07-27", id="Sunday to Thursday"),
    pytest.param("CMES", "2024-03-04", "2024-03-23", id="opens on the evening before"),
]


@pytest.mark.parametrize(("name", "first", "last"), WEEKS)
def test_usual_weeks_are_those_that_the_market_kept(name, first, last):
    assert len(real := between(name, first, last)) >= 15
    assert between(cut_short(name), first, last) == real


@pytest.mark.parametrize(("name", "first", "last"), WEEKS)
def test_nights_lunches_and_weekends_are_not_stale_but_a_silence_is(name, first, last):
    times = np.delete(bar_ends(name, first, last), range(10, 15))
    settings = EngineSettings(
        5 * MINUTE, "riskmetrics", calendar=cut_short(name), stale_after=5 * MINUTE + SECOND
    )
    output = Engine(settings).advance(Ticks.of(Tick("A", t, 100 + t % 7) for t in times.tolist()))
    assert [alert.status for alert in output.alerts if alert.kind == "stale"] == [
        "firing",
        "resolved",
    ]


@pytest.mark.parametrize("name", ["XNYS", "XSHG"])
def test_known_days_keep_their_holidays_and_alone_give_the_length_of_a_day(name):
    year = "2023-01-01", "2023-12-01"
    assert between(cut_short(name), *year) == between(name, *year)
    known = exchange_calendars.get_calendar(name, "2022-01-01", "2023-12-31")
    day_length = len(known.minutes) * MINUTE // len(known.sessions)
    assert load_calendar(cut_short(name)).day_length == day_length


def test_a_holiday_past_the_end_is_a_session():
    independence_day = "2024-07-04", "2024-07-05"
    assert not between("XNYS", *independence_day)
    assert between(cut_short("XNYS"), *independence_day)


@pytest.mark.parametrize(
    ("name", "monday", "weekend"),
    [
        ("XDFM", "2021-03-01", {4, 5}),
        ("XSAU", "2012-03-05", {3, 4}),
        ("XSAU", "2019-03-04", {4, 5}),
    ],
)
def test_former_weekends_are_kept(name, monday, weekend):
    week = between(name, monday, np.datetime64(monday) + 7)
    assert {(opens - at(monday)) // DAY for opens, *_ in week} == set(range(7)) - weekend


@pytest.mark.parametrize("name", ["AIXK", "XBOM", "XDFM", "XHKG", "XSAU", "XSES", "XSHG", "XTKS"])
def test_no_table_ends_early(name):
    assert between(name, "1990-03-01", "1990-04-01")
    assert between(name, "2050-11-01", "2050-12-01")


def test_the_last_known_day_is_told():
    assert calendars.holidays_known_until(cut_short("XSHG")) == date(2023, 12, 31)
    assert calendars.holidays_known_until(cut_short("XNYS", last="2055-12-31")) is None
