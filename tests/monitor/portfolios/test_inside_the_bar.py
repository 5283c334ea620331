"""A portfolio follows its members' ticks."""

import pytest

from monitor.pipeline.events import PositionChange
from monitor.portfolios.definition import Fill
from monitor.times import MILLISECOND, MINUTE
from tailwatch.settings.portfolios import portfolios
from tests.monitor.days.market import replayed
from tests.monitor.pipeline.feed import LAST, Feed
from tests.monitor.portfolios.desk import (
    CLOSES,
    DAY,
    EVE,
    PRICES,
    at,
    desk,
    fill,
    firing,
    with_ticks,
)

NOON = at("16:10")
BEFORE = PRICES.loc[at("16:00")]


def test_a_squeeze_is_a_critical_touch_with_the_portfolios_value():
    [touch] = firing(desk({"A": 100, "B": -200}, with_ticks(PRICES, NOON, B=1.25)), "touch")
    assert (touch.time, touch.severity) == (f"{DAY}T16:10:00Z", "critical")
    assert touch.return_ == pytest.approx(-50 * BEFORE["B"])
    assert touch.price == pytest.approx(100 * BEFORE["A"] - 250 * BEFORE["B"])


def test_a_hedge_whose_legs_fall_together_is_not_touched():
    prices = with_ticks(PRICES, NOON, A=0.9, TWIN=0.9)
    hedged = {"A": 100, "TWIN": -100 * BEFORE["A"] / BEFORE["TWIN"]}
    assert firing(desk(hedged, prices), "touch") == []


def test_a_tick_counts_with_the_position_of_its_time():
    prices = with_ticks(PRICES, NOON, B=0.8)
    for clock, touches in (("16:05", 1), ("16:15", 0)):
        assert len(firing(desk({"A": 1}, fill(at(clock), "B", 100), prices), "touch")) == touches


def test_a_loss_limit_is_passed_at_the_tick():
    result = desk({"A": 100}, with_ticks(PRICES, NOON, A=0.8), limits={"day_loss": 1500})
    [alert] = firing(result, "limit", "day_loss")
    assert (alert.time, alert.severity) == (f"{DAY}T16:10:00Z", "critical")
    assert alert.return_ == pytest.approx(100 * (0.8 * BEFORE["A"] - CLOSES["A"][EVE]))


def test_a_fill_after_a_gap_is_no_loss_while_its_symbol_has_not_ticked():
    prices = with_ticks(PRICES, at("13:45"), A=1.0)
    prices.loc[at("14:00") :, "B"] *= 0.8
    short = fill(at("13:40"), "B", -1000, prices["B"][at("14:00")])
    assert (
        firing(desk({"A": 1}, short, prices[: at("14:00")], limits={"day_loss": 5000}), "limit")
        == []
    )


def test_a_portfolio_of_weights_is_touched_by_its_log_return():
    tables = {"mix": {"weights": {"A": 0.5, "B": 0.5}}}
    result = replayed(with_ticks(PRICES, NOON, A=0.8), portfolios=tables).of("mix")
    [touch] = firing(result, "touch")
    assert touch.price == pytest.approx(0.9 * result.bars["price"][at("16:00")])
    assert "fell 10.0" in touch.message


def test_the_status_follows_the_ticks():
    prices = with_ticks(PRICES[: at("16:00")], NOON, A=0.99)
    status = desk({"A": 100, "B": 5}, prices, ending=()).pipeline.series.status(["desk"])
    assert status["price"][0] == pytest.approx(99 * BEFORE["A"] + 5 * BEFORE["B"])
    assert status["move"][0] == pytest.approx(-BEFORE["A"])
    wanted = status["price"][0] - CLOSES.loc[EVE, ["A", "B"]] @ [100, 5]
    assert status["day_return"][0] == pytest.approx(wanted)


@pytest.mark.parametrize("silent_bars", [0, 1])
def test_a_live_tick_waits_well_under_a_second_for_a_silent_member(silent_bars):
    table = {"positions": {"A": 100, "B": 100}, "limits": {"day_loss": 1000}, "wait": "1h"}
    feed = Feed(MINUTE, model="riskmetrics", portfolios=portfolios({"desk": table}), stale_after=0)
    for symbol in "AB":
        feed.history(symbol)
    feed.wait(5)
    feed.now += silent_bars * MINUTE
    feed.send(("A", feed.now - silent_bars * MINUTE, LAST), ("A", feed.now + 1, 0.8 * LAST))
    for _ in range(5):
        feed.now += 100 * MILLISECOND
        feed.process()
    assert [one.severity for one in feed.paged("limit")] == ["critical"]
    assert len([one for one in feed.paged("touch") if one.symbol == "desk"]) == 1 - silent_bars


def test_a_live_fill_passes_a_limit_well_within_a_second_while_the_market_is_quiet():
    table = {"positions": {"A": 1}, "limits": {"var": 100}, "wait": "1h"}
    feed = Feed(MINUTE, model="riskmetrics", portfolios=portfolios({"desk": table}), stale_after=0)
    feed.history("A")
    feed.wait(200)
    feed.process(PositionChange(Fill("desk", "x", feed.now, "A", 1e6, LAST), feed.now))
    for _ in range(5):
        feed.now += 100 * MILLISECOND
        feed.process()
    assert [one.severity for one in feed.paged("limit")] == ["critical"]
