"""Every path warns, once, when a calendar is used where its holidays are unknown."""

import warnings
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import tailwatch
from consumers.delivery import heartbeat
from monitor.seasons import calendars
from monitor.times import DAY, SECOND, format_time
from state.alert_log import AlertLog, AlertReader
from state.condition_index import ConditionIndex
from tailwatch.settings.portfolios import portfolios
from tests import command
from tests.calendars import cut_short
from tests.drivers import Run, Worker
from tests.monitor.pipeline.feed import Feed, states

NEW_YEAR = 1_704_067_200 * SECOND  # Of 2024.
FIRING = ("*", "calendar", "firing")
RESOLVED = ("*", "calendar", "resolved")


def weekdays_until(last, count=300):
    days = np.busday_offset(last, np.arange(1 - count, 1), roll="backward")
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, count).cumsum())
    return pl.DataFrame({"time": days, "symbol": "A", "price": prices * 100 / prices[-1]})


def desk(expiry):
    call = {"underlying": "A", "type": "call", "strike": 100, "expiry": expiry}
    return {"desk": {"positions": {"CALL": 1}, "options": {"CALL": call}}}


def monitor_after(table, **settings):
    monitor = tailwatch.Monitor(bar="1d", model="riskmetrics", **settings)
    for time, symbol, price in table.rows():
        monitor.update(symbol, time, price)
    monitor.close_bars()
    return monitor


def replay(table, **settings):
    return tailwatch.replay(table, bar="1d", model="riskmetrics", **settings)


@pytest.mark.parametrize("play", [monitor_after, replay])
@pytest.mark.parametrize(
    ("last", "settings", "words"),
    [
        ("2024-03-01", {}, "unknown after 2023-12-31, so its usual weekly sessions"),
        ("2022-06-01", {}, "unknown before 2022-01-01, so its usual weekly sessions"),
        ("1990-06-01", {"calendar": "XNYS"}, "before 1990-01-01.* always open"),
        ("2023-12-01", {"portfolios": desk("2024-06-14")}, "CALL in desk .* after 2023-12-31"),
    ],
)
def test_python_warns_once(play, last, settings, words):
    with pytest.warns(UserWarning, match=words) as caught:
        play(weekdays_until(last), **{"calendar": cut_short("XSHG")} | settings)
    assert sum("holidays" in str(one.message) for one in caught) == 1


@pytest.mark.parametrize("play", [monitor_after, replay])
@pytest.mark.parametrize(("last", "pattern"), [("2023-12-29", "*"), ("2024-03-01", "*.SS")])
def test_known_days_and_unused_calendars_give_no_warning(play, last, pattern):
    with warnings.catch_warnings(record=True, action="always") as caught:
        play(weekdays_until(last), calendars={pattern: cut_short("XSHG")})
    assert [one for one in caught if "holidays" in str(one.message)] == []


@pytest.mark.filterwarnings("ignore:.*the holidays of")
@pytest.mark.parametrize(
    ("last", "expiry"), [("2023-12-15", "2024-06-14"), ("2050-12-15", "2051-06-14")]
)
def test_an_option_that_expires_past_the_end_keeps_its_time_value(last, expiry):
    def breakdown(last, expiry, calendar):
        monitor = monitor_after(weekdays_until(last), calendar=calendar, portfolios=desk(expiry))
        return monitor.contributions("desk")

    known = breakdown("2023-12-15", "2024-06-14", "XNYS")
    guessed = breakdown(last, expiry, cut_short("XNYS"))
    prices = [one["positions"][-1]["price"] for one in (known, guessed)]
    assert prices[1] == pytest.approx(prices[0], rel=0.05)
    assert "warning" not in known
    assert "CALL in desk" in guessed["warning"]


@pytest.mark.filterwarnings("ignore:.*the holidays of")
@pytest.mark.parametrize("calendar", ["XSHG", "XBOM", "XSES", "XDFM"])
def test_a_six_month_option_is_priced_as_on_a_calendar_that_goes_on(calendar):
    """In exchange-calendars 4.13.4 these end with 2026, and Hong Kong's does not."""

    def price(calendar):
        table, portfolios = weekdays_until("2026-12-18"), desk("2027-06-17")
        monitor = monitor_after(table, calendar=calendar, portfolios=portfolios)
        return monitor.contributions("desk")["positions"][-1]["price"]

    # Hong Kong's holidays take a few percent off its price.
    assert price(calendar) == pytest.approx(price("XHKG"), rel=0.1)


def test_a_horizon_that_reaches_past_the_end_warns():
    monitor = monitor_after(weekdays_until("2023-12-27"), calendar=cut_short("XNYS"))
    assert "warning" not in monitor.horizon("A", "2d")
    with pytest.warns(UserWarning, match="unknown after 2023-12-31"):
        assert "unknown after" in monitor.horizon("A", "10d")["warning"]


@pytest.mark.parametrize(("words", "days"), [(["replay"], 30), (["horizon", "10d"], -1)])
def test_file_commands_warn_once(tmp_path, words, days):
    end = calendars.holidays_known_until("XSHG") or date(2050, 12, 31)
    weekdays_until(end + timedelta(days)).write_csv(path := tmp_path / "prices.csv")
    done = command.tailwatch(*words, path, "--calendar", "XSHG", "--model", "riskmetrics")
    assert done.stderr.count(f"the holidays of XSHG are unknown after {end}") == 1


def data_alerts(store):
    return [alert for alert in AlertReader(store).unread() if alert.kind == "data"]


def started_before_the_end(kind, store, folder, **settings):
    class Early(kind):
        def start(self):
            if not self.forecasts:
                self.now = NEW_YEAR / SECOND - 10
            super().start()

    return Early(store, folder, bar="1s", model="riskmetrics", **settings)


@pytest.mark.parametrize("kind", [Run, Worker])
def test_a_process_that_runs_across_the_end_logs_one_alert(kind, store, tmp_path, monkeypatch):
    monkeypatch.setattr("state.lease.time.time_ns", lambda: (NEW_YEAR - DAY) * 1000)
    ending = {"S0": cut_short("XNYS"), "*": cut_short("XSHG")}
    driver = started_before_the_end(kind, store, tmp_path, calendars=ending)

    def tick_on(seconds):
        for _ in range(seconds):
            now = format_time(int(driver.now * SECOND))
            driver.feed([{"symbol": f"S{n}", "time": now, "price": 1.0} for n in range(12)])
            driver.wait(1)

    tick_on(8)
    assert data_alerts(store) == []
    tick_on(10)
    driver.restart()
    tick_on(10)
    [alert] = data_alerts(store)
    assert (alert.symbol, alert.cause, alert.severity) == ("*", "calendar", "warning")
    assert all(f"{name} are unknown after 2023-12-31" in alert.message for name in ending.values())
    conditions = ConditionIndex(AlertLog(store))
    assert [one.replayed for one in conditions.firing()] == [False]
    assert heartbeat._firing_data_alert(conditions, ()) is None


def test_the_alert_resolves_with_a_newer_calendar_and_costs_no_more_markers():
    before = Feed(now=NEW_YEAR, calendar=cut_short("XSHG"))
    before.wait(3)
    assert before.pipeline.quality.reviews_due(NEW_YEAR + DAY) == []
    after = Feed(now=NEW_YEAR + DAY, calendar="XSHG")
    after.pipeline.quality.restore(before.pipeline.quality.state)
    after.wait(9)
    alerts = before.paged("data") + after.paged("data")
    assert states(alerts) == [FIRING, RESOLVED]
    assert alerts[1].resolves == alerts[0].id


def test_a_live_option_past_the_end_fires_and_gives_way_to_the_end_itself():
    books = portfolios(desk("2024-06-14"))
    feed = Feed(now=NEW_YEAR - 20 * SECOND, calendar=cut_short("XSHG"), portfolios=books)
    feed.wait(10)
    [alert] = feed.paged("data")
    assert "CALL in desk" in alert.message
    feed.wait(20)
    assert states(feed.paged("data")) == [FIRING, RESOLVED, FIRING]
