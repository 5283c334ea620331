"""A portfolio's days, against arithmetic on its members' closes."""

import numpy as np
import pandas as pd
import pytest

from monitor.pipeline.events import PositionChange
from monitor.portfolios.definition import Change
from monitor.portfolios.risk.of_return import OfReturn
from monitor.tick_kinds import SPLIT
from monitor.ticks import Ticks
from tests.monitor.days.market import assert_same, last_of_each_day, replayed, session_times, walk

PRICES = walk(session_times("2024-06-03", "2024-07-31"), "AB")
CLOSES = last_of_each_day(PRICES)
HELD = pd.Series({"A": 100, "B": -30})


def desk(*inputs, holds="positions", held=HELD, settings=None, **table):
    portfolios = {"desk": {holds: held.to_dict()} | table}
    settings = {"calendar": "XNYS"} if settings is None else settings
    return replayed(*inputs, portfolios=portfolios, **settings).of("desk")


def trade(time, **holdings):
    return PositionChange(Change("desk", holdings, pd.Timestamp(time).value // 1000))


@pytest.mark.parametrize("model", ["riskmetrics", "fhs"])
@pytest.mark.parametrize(
    "settings", [{"calendar": "XNYS"}, {}, {"calendars": {"A": "XNYS", "B": "XNYS"}}]
)
def test_a_days_gain_is_that_from_close_to_close(model, settings):
    bars, days, *_ = desk(PRICES, model=model, settings=settings)
    assert len(days) == len(CLOSES) - (not settings)  # The last is not over until midnight.
    closes = CLOSES[: len(days)]
    assert_same(days["return"], closes.diff() @ HELD)
    assert_same(days["actual"], closes.diff() @ HELD)
    assert_same(days["price"], closes @ HELD)
    before = (CLOSES @ HELD).shift()[PRICES.index.strftime("%Y-%m-%d")].to_numpy()
    assert_same(bars["day_return"][13:], (PRICES @ HELD - before)[13:])
    wanted = 2.33 * 0.003 * 13**0.5 * np.hypot(*(CLOSES.iloc[-2] * HELD))
    assert days["var_99"].iloc[-1] == pytest.approx(wanted, rel=0.4)
    assert set(days["unit"]) == {"money"}


def test_weights_give_a_log_return():
    weights = pd.Series({"A": 0.6, "B": 0.4})
    days = desk(PRICES, holds="weights", held=weights).days
    levels = last_of_each_day(np.log1p(PRICES.pct_change().fillna(0) @ weights).cumsum())
    assert_same(days["return"], levels.diff())


@pytest.mark.parametrize("settings", [{"calendar": "XNYS"}, {}])
def test_a_trade_changes_the_actual_gain_and_not_the_hypothetical(settings):
    days = desk(trade("2024-07-16T17:10Z", A=0), PRICES, settings=settings).days
    sold_at = PRICES["A"]["2024-07-16T17:00Z"]
    moves = CLOSES.diff()
    held = moves.loc["2024-07-16"] @ HELD
    assert days["return"]["2024-07-16"] == pytest.approx(held)
    assert days["actual"]["2024-07-16"] == pytest.approx(
        held - 100 * (CLOSES["A"]["2024-07-16"] - sold_at)
    )
    assert days["return"]["2024-07-17"] == pytest.approx(-30 * moves["B"]["2024-07-17"])
    assert days["var_99"]["2024-07-17"] < 0.5 * days["var_99"]["2024-07-16"]


def test_a_trade_after_the_close_is_not_among_the_positions_held_at_it():
    days = desk(trade("2024-07-15T23:00Z", A=0), PRICES).days
    moves = CLOSES.diff().loc["2024-07-16"]
    assert days["return"]["2024-07-16"] == pytest.approx(moves @ HELD)
    assert days["actual"]["2024-07-16"] == pytest.approx(-30 * moves["B"])


def test_a_day_whose_actual_loss_alone_passes_the_var_is_an_exception():
    prices = PRICES.copy()
    prices.loc["2024-07-16T18:00Z":, "A"] *= 0.995
    days = desk(trade("2024-07-16T17:40Z", A=10**5), trade("2024-07-16T18:10Z", A=100), prices).days
    day = days.loc["2024-07-16"]
    assert day["actual"] < -day["var_99"] < day["return"]
    assert days["exceptions_99"].diff()["2024-07-16"] == 1


def test_the_positions_of_the_last_close_follow_a_split():
    prices = PRICES.copy()
    prices.loc["2024-07-16":, "A"] /= 4
    split = Ticks.of([("A", pd.Timestamp("2024-07-16").value // 1000, 4.0, SPLIT)])
    days = desk(split, trade("2024-07-15T23:00Z", B=0), prices).days
    assert days["return"]["2024-07-16"] == pytest.approx(CLOSES.diff().loc["2024-07-16"] @ HELD)


def test_a_hedge_cuts_the_days_var_at_once():
    prices = PRICES.assign(B=PRICES["A"] * (PRICES["B"] / 100) ** 0.05)
    held = pd.Series({"A": 100, "B": 0})
    var = desk(trade("2024-07-16T17:10Z", B=-100), prices, held=held).bars["day_var_99"]
    assert var["2024-07-16T17:30Z"] < 0.15 * var["2024-07-16T17:00Z"]


def test_a_members_backfill_counts_in_the_days_gain():
    without = PRICES[:"2024-07-16T18:30Z"].copy()
    without.loc["2024-07-16T14:30Z":, "B"] = np.nan
    missed = PRICES.loc["2024-07-16T14:30Z":"2024-07-16T18:30Z", ["B"]]
    days = desk(without, missed, PRICES["2024-07-16T19:00Z":]).days
    assert_same(days["actual"], CLOSES.diff() @ HELD)
    assert_same(days["return"], CLOSES.diff() @ HELD)


def test_a_bar_that_spans_the_close_ends_the_day():
    prices = walk(session_times("2024-07-01", "2024-07-05", calendar="XLON"), "AB")
    parts = [prices[place : place + 1] for place in range(len(prices))]
    days = desk(*parts, settings={"calendar": "XLON", "bar": "1h"}).days
    assert_same(days["return"], last_of_each_day(prices).diff() @ HELD)


def test_options_count_in_the_days_gain_and_their_var_does_not_jump_at_the_close():
    call = {"underlying": "A", "type": "call", "strike": 100, "expiry": "2024-12-20"}
    held = pd.Series({"A": 100, "CALL": -50})
    steady = desk(PRICES[["A"]], held=held, options={"CALL": call})
    assert_same(steady.days["return"][3:], steady.days["price"].diff()[3:])
    var = steady.bars["day_var_99"]["2024-07-10":]
    assert (var / var.shift()).groupby(var.index.date).last().median() == pytest.approx(1, abs=0.1)
    traded = desk(
        trade("2024-07-16T17:10Z", CALL=0), PRICES[["A"]], held=held, options={"CALL": call}
    )
    day = traded.days.loc["2024-07-16"]
    assert day["return"] == pytest.approx(steady.days["return"]["2024-07-16"])
    assert day["actual"] != pytest.approx(day["return"])


def test_the_status_has_the_days_gain_so_far_in_money():
    run = desk(PRICES[:-3], settings={"calendar": "XNYS", "ending": (), "sides": "both"})
    status = pd.DataFrame(run.pipeline.series.status()).set_index("symbol")
    wanted = (PRICES.iloc[-4] - CLOSES.iloc[-2]) @ HELD
    assert status["day_return"]["desk"] == pytest.approx(wanted)
    assert status["day_var_99"]["desk"] == pytest.approx(run.bars["day_var_99"].iloc[-1])
    assert status["short_var_99"].isna().to_dict() == {"desk": True, "A": False, "B": False}
    lacking = ["open", "high", "low", "short_pit", "short_var_99", "short_day_es_99"]
    assert run.bars[lacking].isna().all(axis=None)


def test_a_backfill_on_the_first_day_brings_no_earlier_gains():
    today = PRICES.loc["2024-07-16T14:00Z":"2024-07-16T16:00Z"]
    earlier = PRICES.loc[:"2024-07-16T16:00Z", ["B"]]
    run = desk(today[["A"]], earlier, PRICES["2024-07-16T16:30Z":"2024-07-16T18:00Z"])
    wanted = (PRICES.loc["2024-07-16T18:00Z"] - today.iloc[0]) @ HELD
    assert run.bars["day_return"].iloc[-1] == pytest.approx(wanted)


@pytest.mark.parametrize("model", ["riskmetrics", "fhs"])
@pytest.mark.parametrize("prices", [PRICES, CLOSES.set_axis(pd.to_datetime(CLOSES.index))])
def test_daily_bars_are_named_as_the_members_are(prices, model):
    days = desk(prices, model=model, settings={"bar": "1d", "calendar": "XNYS"}).days
    assert_same(days["return"], CLOSES.diff() @ HELD)
    assert set(days["sessions"]) == {1}


def test_a_trade_just_after_the_close_leaves_the_last_bar_alone():
    now = pd.Timestamp("2024-07-16T20:00:01Z").value // 1000
    change = PositionChange(Change("desk", {"A": 1000}, now, is_immediate=True))
    days = desk(PRICES[:"2024-07-16"], change, PRICES["2024-07-17":]).days
    wanted = CLOSES.diff() @ HELD
    assert days["actual"]["2024-07-16"] == pytest.approx(wanted["2024-07-16"])
    assert days["return"]["2024-07-17"] == pytest.approx(wanted["2024-07-17"])


def test_a_loss_on_a_day_that_began_flat_is_an_exception():
    prices = PRICES.copy()
    prices.loc["2024-07-16T18:00Z":, "A"] *= 0.98
    trades = trade("2024-07-15T18:00Z", A=0, B=0), trade("2024-07-16T17:40Z", A=100)
    days = desk(*trades, prices).days
    assert days.loc["2024-07-16", ["var_99", "return"]].tolist() == [0, 0]
    assert days["exceptions_99"].diff()["2024-07-16"] == 1


def test_the_bar_on_which_a_model_fails_counts_in_the_days_loss(monkeypatch):
    scored = OfReturn.close
    failing = pd.Timestamp("2024-06-04T15:00Z").value // 1000

    def failing_once(self, bars, *rest):
        if failing in bars.times:
            raise np.linalg.LinAlgError
        return scored(self, bars, *rest)

    monkeypatch.setattr(OfReturn, "close", failing_once)
    run = desk(*(PRICES[place : place + 1] for place in range(39)))
    wanted = CLOSES.diff() @ HELD
    assert run.bars["day_return"]["2024-06-04T20:00Z"] == pytest.approx(wanted["2024-06-04"])
    assert run.days["return"].isna().tolist() == [True, False, False]
