"""Years of daily closes, and then the first ticks."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from monitor.horizons.horizon import Horizon
from monitor.portfolios.ahead import risk_ahead
from tests.monitor.days.market import assert_same, replayed, schedule_of, session_times, walk

DAY_SIGMA = 0.015
DAY_VAR = norm.ppf(0.99) * DAY_SIGMA
SHARE = schedule_of("XNYS")["2021-01-01":"2024-07-08"].index.tz_localize("UTC")
COIN = pd.date_range("2022-01-01", "2024-07-08", tz="UTC")
SESSIONS = session_times("2024-07-09", "2024-07-10", "5min")
ALL_HOURS = pd.date_range("2024-07-09 00:05", "2024-07-11", freq="5min", tz="UTC")


def history_and_ticks(dates, times, symbols="A"):
    history = walk(dates, symbols, DAY_SIGMA)
    ticks = walk(times, symbols, DAY_SIGMA / np.sqrt(len(times) / 2), seed=2)
    return history, ticks * history.iloc[-1] / 100


@pytest.mark.parametrize("model", ["ensemble", "riskmetrics"])
@pytest.mark.parametrize(
    ("calendar", "dates", "times"),
    [
        ("XNYS", SHARE, SESSIONS),
        (None, SHARE, SESSIONS),
        ("24/7", COIN, ALL_HOURS),
        (None, COIN, ALL_HOURS),
    ],
)
def test_the_first_morning_has_a_fair_var_for_the_day_and_the_bar(model, calendar, dates, times):
    history, ticks = history_and_ticks(dates, times)
    run = replayed(history, ticks, bar="5m", calendar=calendar, model=model)
    today = run.bars.loc[times[0] :]
    bar_var = DAY_VAR / np.sqrt(len(times) / 2)
    assert (today["day_var_99"] / DAY_VAR).between(0.7, 1.45).all()
    assert (today["var_99"][1:20] / bar_var).between(0.5, 2).all()
    closes = pd.concat([history, ticks.iloc[[len(times) // 2 - 1]]])["A"]
    closes.index = [*dates.strftime("%Y-%m-%d"), "2024-07-09"]
    assert_same(run.days["return"][: len(closes)], np.log(closes).diff())
    assert not [a for a in run.alerts if a.kind == "stale" and a.time < "2024-07-08"]


def test_daily_rows_alone_keep_their_dates_as_bars_and_days():
    history = walk(SHARE[:30])
    bars, days, *_ = replayed(history, bar="1m")
    assert list(bars.index) == list(history.index)
    assert list(days.index) == list(history.index.strftime("%Y-%m-%d"))


def test_ticks_carry_on_a_day_whose_row_was_not_its_close_yet():
    history, ticks = history_and_ticks(SHARE, session_times("2024-07-08", "2024-07-09", "5min"))
    days = replayed(history, ticks, bar="5m", calendar="XNYS").days
    assert days.index.is_unique
    wanted = np.log(ticks["A"].iloc[77] / history["A"].iloc[-2])
    assert days["return"]["2024-07-08"] == pytest.approx(wanted)


@pytest.mark.parametrize("model", ["ensemble", "fhs", "ewma-normal"])
def test_a_portfolio_is_warmed_by_its_members_daily_rows(model):
    history, ticks = history_and_ticks(SHARE, SESSIONS, "AB")
    desk = {"desk": {"positions": {"A": 30, "B": -40}, "model": model}}
    run = replayed(history, ticks, bar="5m", calendar="XNYS", portfolios=desk).of("desk")
    wanted = DAY_VAR * np.hypot(*(history.iloc[-1] * [30, 40]))
    assert (run.bars["day_var_99"][SESSIONS[0] :] / wanted).between(0.65, 1.5).all()
    gains = (history.diff() @ [30, -40]).set_axis(SHARE.strftime("%Y-%m-%d"))
    assert_same(run.days["return"][: len(SHARE)], gains)


@pytest.mark.parametrize("calendar", [None, "XNYS", "XTKS"])
def test_a_split_applies_to_the_row_of_its_date(calendar):
    history = walk(pd.bdate_range("2024-06-03", "2024-06-14", tz="UTC"))
    quoted = history.copy()
    quoted["2024-06-11":] /= 4
    actions = [{"symbol": "A", "time": "2024-06-11", "split": 4}]
    days = replayed(quoted, bar="1m", calendar=calendar, actions=actions).days
    np.testing.assert_allclose(days["return"], np.log(history["A"]).diff())


def test_a_horizon_starts_from_the_last_rows_close():
    run = replayed(walk(SHARE, sigma=DAY_SIGMA), bar="1h", calendar="XNYS", model="ensemble")
    rest, day = (risk_ahead(run.pipeline.engine, "A", Horizon.of(h)) for h in ("close", "1d"))
    assert (rest["from"], rest["bars"]) == ("2024-07-08T20:00:00Z", 7)
    assert rest["to"] == day["to"] == "2024-07-09T20:00:00Z"
    assert rest["var_99"] == pytest.approx(day["var_99"], rel=0.35)
