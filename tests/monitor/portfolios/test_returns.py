"""A portfolio's return, against pandas, and however its members' bars arrive."""

import random

import numpy as np
import pandas as pd
import pytest
from polars.testing import assert_frame_equal

from monitor.engine.engine import Engine
from monitor.engine.news import News
from monitor.pipeline.events import CatchUp, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.bars import alignment
from monitor.portfolios.definition import Change
from monitor.portfolios.inputs import Timeout
from monitor.settings import Action
from monitor.tick_kinds import SPLIT
from monitor.times import DAY, LATEST
from tests.monitor.portfolios.market import (
    MEMBERS,
    POSITIONS,
    pipeline_after,
    portfolio_rows,
    prices,
    replayed_portfolio,
    settings_of,
    ticks_of,
)
from tests.simulated import START, collect

TABLE = prices(400)
TABLE[np.random.default_rng(4).random(TABLE.shape) < 0.2] = np.nan
TABLE[0] = prices(1)
TABLE = TABLE[~np.isnan(TABLE).all(axis=1)]
CARRIED = pd.DataFrame(TABLE).ffill()
SETTINGS = settings_of(positions=POSITIONS)


def member_bars():
    """Each member's closed bars, as news of one bar each."""
    engine = Engine(SETTINGS)
    engine.tells_news = True
    bars = np.concatenate([engine.advance(ticks_of(TABLE)).news.bars, engine.finish().news.bars])
    own = (bars[bars["slot"] == member] for member in range(3))
    return [[News(MEMBERS, rows[at : at + 1]) for at in range(len(rows))] for rows in own]


def fed(*inputs):
    pipeline = Pipeline(SETTINGS)
    events = (PositionChange(one) if isinstance(one, Change) else one for one in inputs)
    return pipeline, [pipeline.process([event]) for event in events]


def rows_of(*inputs):
    return collect(fed(*inputs, Timeout("book", LATEST, LATEST))[1])[0]


def held_after(*inputs):
    return fed(*inputs)[0].trackers.tracker("book").ledger.held


def test_weights_are_rebalanced_and_a_silent_member_is_carried():
    rows, _ = replayed_portfolio(TABLE, weights={"A": 0.7, "B": 0.6, "C": -0.3})
    expected = np.log1p(CARRIED.pct_change() @ [0.7, 0.6, -0.3])
    np.testing.assert_allclose(rows["return"], expected, atol=1e-14)
    np.testing.assert_allclose(rows["price"], 100 * np.exp(expected.fillna(0).cumsum()))
    assert rows["stale"].to_list() == np.isnan(TABLE).any(axis=1).tolist()
    assert set(rows["unit"]) == {"return"}


def test_positions_give_money_with_shorts_and_multipliers():
    rows, alerts = replayed_portfolio(TABLE, positions=POSITIONS, multipliers={"C": 50})
    value = CARRIED @ [100, -40, 350]
    np.testing.assert_allclose(rows["price"], value)
    np.testing.assert_allclose(rows["return"], value.diff(), atol=1e-8)
    breach = next(alert for alert in alerts if alert.kind == "breach")
    assert breach.return_ in rows["return"]
    assert (breach.unit, f"lost {-breach.return_:,.0f} in" in breach.message) == ("money", True)


def test_portfolio_worth_nothing_has_a_sound_forecast():
    table = prices(3000)
    shares = table[1500, 0] / table[1500, 1]
    rows, _ = replayed_portfolio(table, positions={"A": 1, "B": -shares})
    assert rows["price"].min() < 0 < rows["price"].max()
    assert 0.005 < (rows["pit"] < 0.01).mean() < 0.017


@pytest.mark.parametrize(
    ("day", "restated", "held"),
    [(219, None, 100), (219, 400, 400), (219, 110, 110), (220, 400, 100), (220, 110, 27.5)],
)
def test_a_quantity_is_in_the_shares_of_its_time(day, restated, held):
    table = prices(230)
    split = table / np.where(np.arange(230)[:, None] >= 220, [4, 1, 1], 1)
    actions = {"actions": (Action("A", START + 220 * DAY, 4.0, SPLIT),)}

    def rows_with(table, quantity, settings):
        pipeline, ticks = (
            Pipeline(settings_of(positions=POSITIONS, model="fhs", settings=settings)),
            ticks_of(table),
        )
        if quantity:
            pipeline.process([PositionChange(Change("book", {"A": quantity}, START + day * DAY))])
        return portfolio_rows(pipeline, ticks)[0][220:]["price", "return", "var_99"].to_numpy()

    np.testing.assert_allclose(
        rows_with(split, restated, actions), rows_with(table, held, {}), rtol=1e-5
    )


def test_change_made_at_once_is_not_undone_by_an_older_one_that_waits():
    older, newer = (
        Change("book", {"A": 1.0, "B": 2.0}, START),
        Change("book", {"A": 3.0}, START + 1, True),
    )
    assert held_after(older, newer, Timeout("book", 0, LATEST)) == {"A": 3, "B": 2, "C": 7}


@pytest.mark.parametrize("seed", range(5))
def test_order_between_members_and_repeats_change_nothing(seed):
    choose, members, places, inputs = random.Random(seed), member_bars(), [0, 0, 0], []
    while behind := [n for n in range(3) if places[n] < len(members[n])]:
        member = choose.choice(behind)
        start = max(places[member] - choose.choice([0, 0, 9]), 0)  # As after a worker's crash.
        places[member] = start + choose.randint(1, 60)
        inputs += members[member][start : places[member]]
    assert_frame_equal(
        rows_of(*inputs), replayed_portfolio(TABLE, positions=POSITIONS)[0], check_exact=True
    )


def test_a_few_bars_that_come_after_a_time_out_count_in_the_next():
    a, b, c = member_bars()
    cut = START + 4 * DAY  # Five late bars would be a backfill.
    early = [one for one in (*a, *b) if one.bars["close"]["end"] <= cut]
    rows = rows_of(c[0], *early, Timeout("book", cut, cut), *c, *a, *b)
    assert rows["stale"][1:5].all()
    assert rows["return"].sum() == pytest.approx((CARRIED @ [100, -40, 7]).diff().sum())


def test_dead_feed_does_not_hold_up_a_portfolio_with_no_clock():
    table = prices(40)
    table[10:, 2] = np.nan
    rows = collect([Pipeline(SETTINGS).process([ticks_of(table), CatchUp()])])[0].filter(
        symbol="book"
    )
    assert len(rows) == 39
    assert rows["price"][-1] == pytest.approx(table[38, :2] @ [100, -40] + 7 * table[9, 2])


def test_waiting_is_bounded(monkeypatch):
    monkeypatch.setattr(alignment, "MOST_WAITING", 30)
    a = member_bars()[0]
    assert sum(len(result.rows) for result in fed(*a)[1]) >= len(a) - 30


def test_member_that_never_had_a_price_raises_an_alert_until_it_has():
    table = prices(20)
    table[:10, 1] = np.nan
    rows, (firing, resolved) = replayed_portfolio(table, positions=POSITIONS)
    assert (firing.kind, firing.cause) == ("stale", "unpriced")
    assert firing.message == "book has had no price for B, and leaves that risk out"
    assert resolved.resolves == firing.id
    assert (
        pipeline_after(table[:9], positions=POSITIONS).series.status(["book"])["portfolio"][0][
            "unpriced"
        ]
        == 1
    )
    assert replayed_portfolio(table, positions=POSITIONS | {"B": 0})[1] == []
    assert rows["return"][10] == pytest.approx((table[10] - table[9])[::2] @ [100, 7])


def test_dated_change_waits_for_its_bar_and_a_repeat_is_ignored():
    first = Change("book", {"A": 0.0}, START + 99 * DAY + 1, source=(0, 5))
    second = Change("book", {"A": 1.0}, START + 150 * DAY, source=(0, 6))
    rows = rows_of(first, second, *(one for member in member_bars() for one in member), first)
    held = np.tile([100.0, -40, 7], (len(TABLE), 1))
    held[100:, 0], held[151:, 0] = 0, 1
    has_bar = ((held != 0) & ~np.isnan(TABLE)).any(axis=1)
    wanted = (CARRIED.diff() * held).sum(axis=1)[has_bar]
    np.testing.assert_allclose(rows["return"][1:], wanted[1:], atol=1e-9)
    timeout = Timeout("book", 0, LATEST)
    assert held_after(first, second, timeout, first, timeout)["A"] == 1
