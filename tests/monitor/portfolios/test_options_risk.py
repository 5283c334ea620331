"""The risk of a book with options, and its life: trades, splits, expiry and restarts."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import binomtest

from consumers.local.monitor import LocalMonitor
from consumers.wire.ticks import encode_ticks
from monitor.errors import InputError
from monitor.horizons.horizon import Horizon
from monitor.pipeline.events import End, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.portfolios import analysis
from monitor.portfolios.ahead import risk_ahead
from monitor.portfolios.definition import Change
from monitor.portfolios.status import status_of
from monitor.settings import Action
from monitor.tick_kinds import SPLIT
from monitor.times import DAY, SECOND
from state.loading import load_portfolio
from tailwatch.replaying.saved_state import encoded_state, load_into
from tests.monitor.portfolios.market import (
    pipeline_after,
    portfolio_rows,
    prices,
    replayed_portfolio,
    settings_of,
    ticks_of,
)
from tests.monitor.portfolios.options import (
    black_scholes,
    option,
    positions_of,
    tracker_after,
    walk,
)
from tests.simulated import START, collect, first_of_each

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TABLE = prices(420)
TABLE[np.random.default_rng(2).random(TABLE.shape) < 0.05] = np.nan
TABLE[:230, 2] = TABLE[300] = np.nan
PORTFOLIO = {
    "positions": {"A": 100, "P": 2, "S": -3, "L": 1},
    "options": {
        "P": option("put", 50, 300, multiplier=100),
        "S": option("call", 120, 500, "B", multiplier=10, volatility=0.3),
        "L": option("call", 300, 390, "C"),
    },
    "pricing": {"rate": 0.03, "residuals": "gpd"},
    "limits": {"var": 100},
}
FORECAST = ["sigma", "var_99", "es_99", "var_95"]


@pytest.fixture(scope="module")
def whole():
    return replayed_portfolio(TABLE, **PORTFOLIO)


def restarted(pipeline, path, **portfolio):
    (path / "state").write_bytes(encoded_state(pipeline))
    load_into(pipeline := Pipeline(settings_of(**portfolio)), path / "state")
    return pipeline


def test_batches_and_restarts_change_nothing(whole, tmp_path):
    ticks, outputs, pipeline = ticks_of(TABLE), [], Pipeline(settings_of(**PORTFOLIO))
    cuts = sorted(np.random.default_rng(3).integers(len(ticks), size=12).tolist())
    for start, stop in zip([0, *cuts], [*cuts, len(ticks)], strict=True):
        outputs.append(pipeline.process([ticks[start:stop]]))
        analysis.breakdown(pipeline.trackers.tracker("book"))
        pipeline = restarted(pipeline, tmp_path, **PORTFOLIO)
    table, alerts = collect([*outputs, pipeline.process([End()])])
    assert_frame_equal(table.filter(symbol="book"), whole[0], check_exact=True)
    assert first_of_each(alert for alert in alerts if alert.symbol == "book") == whole[1]
    assert {"breach", "limit", "stale"} <= {alert.kind for alert in whole[1]}


def test_forecast_does_not_see_its_return(whole):
    crashed = TABLE[:350].copy()
    crashed[-1] = [1, 1000, 1]
    rows, _ = replayed_portfolio(crashed, **PORTFOLIO)
    assert_frame_equal(rows[FORECAST], whole[0][: len(rows)][FORECAST], check_exact=True)
    assert rows["pit"][-1] < 1e-3


@pytest.mark.parametrize("strike", [90, 100, 104])
def test_long_option_cannot_lose_more_than_its_price(strike):
    rows, _ = replayed_portfolio(
        walk(260), positions={"X": 1}, options={"X": option("call", strike, 260)}
    )
    assert (rows["es_99"][201:] <= rows["price"][200:-1] + 1e-9).all()
    tracker = tracker_after(walk(260), {"X": option("call", strike, 260)}, {"X": 1})
    risk = analysis.breakdown(tracker)
    assert risk["es_99"] <= risk["net"] + 1e-9
    assert (risk["var_99"] == pytest.approx(risk["net"], abs=1e-9)) == (strike >= 100)


def test_short_spread_cannot_lose_more_than_its_width():
    options = {"near": option("put", 100, 260), "far": option("put", 99.5, 260)}
    risk = analysis.breakdown(tracker_after(walk(260), options, {"near": -1, "far": 1}))
    assert risk["es_99"] == pytest.approx(0.5 + risk["net"])


@pytest.mark.parametrize("side", [-1, 1])
def test_straddle_with_no_delta_has_the_risk_that_black_scholes_gives(side):
    options = {kind: option(kind, 100.05, 1009, volatility=0.2) for kind in ("call", "put")}
    held = dict.fromkeys(options, side)
    tracker = tracker_after(walk(1000), options, held, pricing={"residuals": "normal"})
    assert abs(sum(positions_of(tracker)[kind]["option"]["delta"] for kind in options)) < 0.01
    residuals = tracker.alignment.logs.bars.of(tracker.alignment.slots[0], "residuals")
    spots = 100 * (1 + residuals * tracker.alignment.now().ahead[0, 0]["sigma"])
    gains = side * sum(
        black_scholes(kind, spots, 100.05, 9 / 365, 0.2)
        - black_scholes(kind, 100, 100.05, 10 / 365, 0.2)
        for kind in options
    )
    var = analysis.breakdown(tracker)["var_95"]
    assert var == pytest.approx(-np.quantile(gains, 0.05), rel=0.05)
    assert var > 0.1  # Sold, it loses by a move; bought, by a day's decay.


def test_share_with_a_put_bought_and_a_call_sold_has_no_risk():
    options = {kind: option(kind, 50, 400) for kind in ("call", "put")}
    held = {"A": 1, "put": 1, "call": -1}
    rows, alerts = replayed_portfolio(
        prices(300)[:, :1], positions=held, options=options, pricing={"rate": 0.05}
    )
    interest = np.diff(50 * np.exp(-0.05 * np.arange(400, 100, -1) / 365))
    assert rows["return"][1:].to_numpy() == pytest.approx(interest, abs=1e-8)
    assert rows["var_99"][201:].to_numpy() == pytest.approx(-interest[200:], abs=1e-8)
    assert "breach" not in {alert.kind for alert in alerts}


def test_straddles_sold_each_month_are_breached_as_often_as_forecast():
    table, starts = prices(2200)[:, :1], range(200, 2199, 20)
    options = {
        f"{kind}{day}": option(kind, table[day, 0], day + 20)
        for day in starts
        for kind in ("call", "put")
    }
    pipeline = Pipeline(settings_of(options=options, positions=dict.fromkeys(options, 0)))
    for day in starts:
        pipeline.process(
            [PositionChange(Change("book", {f"call{day}": -1, f"put{day}": -1}, START + day * DAY))]
        )
    rows = portfolio_rows(pipeline, ticks_of(table))[0].drop_nulls("pit")
    assert len(rows) == 1999
    for label, tail in (("99", 0.01), ("95", 0.05)):
        breaches = rows["return"] < -rows[f"var_{label}"]
        assert binomtest(breaches.sum(), len(rows), tail).pvalue > 0.01


@pytest.mark.parametrize("has_bar", [True, False])
def test_it_pays_at_the_last_price_by_its_expiry_and_leaves_the_portfolio(has_bar):
    table = walk(30)
    table[20] *= 1 if has_bar else np.nan
    portfolio = {"positions": {"X": 3}, "options": {"X": option("put", 110, 20, multiplier=10)}}
    rows, _ = portfolio_rows(pipeline := Pipeline(settings_of(**portfolio)), ticks_of(table))
    payoff = 110 - table[20 if has_bar else 19, 0]
    assert rows["price"][0] + rows["return"].sum() == pytest.approx(30 * payoff)
    assert set(rows[21:]["price", "return"].rows()) == {(0, 0)}
    settled = positions_of(pipeline.trackers.tracker("book"))["X"]
    assert (settled["held"], settled["price"], settled["option"]["expired"]) == (0, payoff, True)
    with pytest.raises(InputError, match="X has expired"):
        analysis.what_if(pipeline.trackers.tracker("book"), {"X": 1})


def test_split_changes_the_contract_and_not_its_worth():
    table, portfolio = walk(260), {"positions": {"X": -1, "A": 5}}
    portfolio["options"] = {"X": option("call", 100, 300, multiplier=10)}
    expected, _ = replayed_portfolio(table, **portfolio)
    table[230:] /= 4
    actions = {"actions": (Action("A", START + 230 * DAY, 4.0, SPLIT),)}
    rows, _ = portfolio_rows(
        pipeline := Pipeline(settings_of(settings=actions, **portfolio)), ticks_of(table)
    )
    columns = pl.col("price", "return", *FORECAST)
    assert_frame_equal(rows.select(columns), expected.select(columns), rel_tol=1e-5)
    call = positions_of(pipeline.trackers.tracker("book"))["X"]
    assert (call["held"], call["multiplier"], call["option"]["strike"]) == (-1, 40, 25)


def test_what_if_is_what_the_trade_then_gives_and_the_parts_add_up():
    options = {"X": option("put", 100, 330, multiplier=100)}
    pipeline = pipeline_after(walk(300), options=options, positions={"A": 100, "X": 0})
    answer = analysis.what_if(tracker := pipeline.trackers.tracker("book"), {"X": 1})
    assert answer["change"]["var_99"] < -0.3 * answer["before"]["var_99"]
    pipeline.process([PositionChange(Change("book", {"X": 1}, 0, is_immediate=True))])
    after = analysis.breakdown(tracker)
    pairs = zip(*([one, *one["positions"]] for one in (after, answer["after"])), strict=True)
    for ours, foretold in pairs:
        figures = {name: one for name, one in ours.items() if isinstance(one, float)}
        assert figures == pytest.approx({name: foretold[name] for name in figures})
    share, put = answer["after"]["positions"]
    assert share["es_99"] + put["es_99"] == pytest.approx(answer["after"]["es_99"])
    assert put["es_99"] < 0


def test_option_added_to_a_running_portfolio_is_priced_at_once_and_is_no_gain(tmp_path):
    table, old = walk(401), {"positions": {"A": 1}, "model": "fhs"}
    new = {"positions": {"A": 1, "X": 1}, "options": {"X": option("put", 100, 460)}}
    pipeline = restarted(pipeline_after(table[:400], **old), tmp_path, **new)
    added, always = (
        analysis.breakdown(one.trackers.tracker("book"))
        for one in (pipeline, pipeline_after(table[:400], **new))
    )
    assert added["positions"][1]["price"] == pytest.approx(always["positions"][1]["price"], rel=0.1)
    assert added["var_99"] == pytest.approx(always["var_99"], rel=0.15)
    rows, _ = portfolio_rows(pipeline, ticks_of(table)[400:])
    assert rows["return"][0] == pytest.approx(rows["price"][0] - added["net"])
    assert (
        analysis.breakdown(restarted(pipeline, tmp_path, **old).trackers.tracker("book"))["net"]
        == 100
    )


@pytest.mark.parametrize("later", [10, 1e9, 1e-9])
@pytest.mark.parametrize("residuals", ["t", "gpd"])
def test_flat_or_ruinous_prices_stay_finite(later, residuals):
    table = np.where(np.arange(320) < 250, 10.0, later)[:, None]
    portfolio = {"positions": {"X": -1}, "options": {"X": option("call", 10, 400)}}
    rows, _ = replayed_portfolio(table, **portfolio, pricing={"residuals": residuals})
    assert np.isfinite(rows[201:]["price", "return", "pit", *FORECAST].to_numpy()).all()


def test_questions_that_it_cannot_answer_are_refused():
    tracker = tracker_after(walk(5), {"X": option("put", 100, 30)})
    with pytest.raises(InputError, match="has options, whose risk is forecast for one bar only"):
        risk_ahead(tracker, "book", Horizon.of("10d"))
    with pytest.raises(InputError, match="X is an option; shock A"):
        analysis.stress(tracker, {"X": -0.1})


def test_in_one_process_it_equals_the_replay_and_is_traded_and_loaded(store):
    portfolio = {"positions": {"A": 100, "X": 0}, "options": {"X": option("put", 100, 1)}}
    ticks = ticks_of(walk(230), SECOND)
    monitor = LocalMonitor(store, settings_of(SECOND, **portfolio), Timings())
    trade = b'{"portfolio": "book", "positions": {"X": 100}}'
    assert monitor.take_records([value for _, value in encode_ticks(ticks)] + [trade])[1] == []
    monitor.checkpoint()
    (pipeline := Pipeline(settings_of(SECOND, **portfolio))).process([ticks])
    pipeline.process([PositionChange(Change("book", {"X": 100}, 0, is_immediate=True))])
    expected = analysis.breakdown(pipeline.trackers.tracker("book"))
    assert analysis.breakdown(load_portfolio(store, "book")) == expected
    status = store.one_series("book")
    [at_latest_tick] = status_of(pipeline.trackers.tracker("book"))["price"]
    assert (status["price"], status["var_99"]) == (at_latest_tick, expected["var_99"])
