"""What holds for a book under each of its models."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal

from monitor.pipeline.events import End, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios import analysis
from monitor.portfolios.definition import Change
from tailwatch.replaying.saved_state import encoded_state, load_into
from tests.monitor.portfolios.market import (
    MODELS,
    POSITIONS,
    pipeline_after,
    portfolio_rows,
    prices,
    replayed_portfolio,
    settings_of,
    ticks_of,
)
from tests.simulated import collect, first_of_each

TABLE = prices(620)
TABLE[np.random.default_rng(2).random(TABLE.shape) < 0.05] = np.nan
TABLE[:150, 2] = np.nan
TICKS = ticks_of(TABLE)
FORECAST = ["sigma", "var_99", "es_99", "var_95"]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module", params=MODELS)
def portfolio(request):
    return {"model": request.param, "positions": POSITIONS, "limits": {"var": 150}}


@pytest.fixture(scope="module")
def whole(portfolio):
    return replayed_portfolio(TABLE, **portfolio)


def test_it_gives_one_distribution(whole):
    rows = whole[0].drop_nulls("pit")
    assert len(whole[0]) - 215 < len(rows) <= len(whole[0]) - 201  # Its members have gaps.
    assert (rows["var_99"] > rows["var_95"]).all()
    assert (rows["es_99"] > rows["var_99"]).all()
    for label, tail in (("99", 0.01), ("95", 0.05)):
        assert (rows["return"] < -rows[f"var_{label}"]).equals(rows["pit"] < tail)
    assert 0.02 < (rows["pit"] < 0.05).mean() < 0.09


def test_forecast_does_not_see_its_return(portfolio, whole):
    crashed = TABLE[:500].copy()
    crashed[-1] = [1, 1000, 1]
    rows, _ = replayed_portfolio(crashed, **portfolio)
    assert_frame_equal(rows[FORECAST], whole[0][: len(rows)][FORECAST], check_exact=True)
    assert rows["pit"][-1] < 1e-4


def test_batches_and_restarts_change_nothing(portfolio, whole, tmp_path):
    cuts = sorted(np.random.default_rng(3).integers(len(TICKS), size=12).tolist())
    outputs, pipeline = [], Pipeline(settings_of(**portfolio))
    for start, stop in zip([0, *cuts], [*cuts, len(TICKS)], strict=True):
        outputs.append(pipeline.process([TICKS[start:stop]]))
        (tmp_path / "state").write_bytes(encoded_state(pipeline))
        load_into(pipeline := Pipeline(settings_of(**portfolio)), tmp_path / "state")
    table, alerts = collect([*outputs, pipeline.process([End()])])
    assert_frame_equal(table.filter(symbol="book"), whole[0], check_exact=True)
    assert first_of_each(alert for alert in alerts if alert.symbol == "book") == whole[1]
    assert {"breach", "limit"} <= {alert.kind for alert in whole[1]}


def test_contributions_add_up(portfolio):
    parts = analysis.breakdown(pipeline_after(TABLE, **portfolio).trackers.tracker("book"))
    for figure in ("var_99", "es_99", "var_95", "es_97.5"):
        assert sum(one[figure] for one in parts["positions"]) == pytest.approx(parts[figure])


def test_what_if_is_what_the_trade_then_gives_and_changes_nothing(portfolio):
    pipeline = pipeline_after(TABLE, **portfolio)
    held = pipeline.trackers.tracker("book")
    before = held.series.state_of("book")
    answer = analysis.what_if(held, {"B": 40, "C": -7})
    assert set(analysis.what_if(held, {"A": 0})["change"].values()) == {0}
    assert analysis.breakdown(held)["var_99"] == answer["before"]["var_99"]
    assert held.series.state_of("book") == before
    pipeline.process([PositionChange(Change("book", {"B": 0, "C": 0}, 0, is_immediate=True))])
    is_exact = portfolio["model"] in ("ensemble", "fhs")  # The others keep state, and are scaled.
    found = analysis.breakdown(held)["positions"], answer["after"]["positions"]
    for made, tried in zip(*found, strict=True):
        for name in ("held", "exposure", "var_99", "es_95"):
            assert made[name] == pytest.approx(tried[name], rel=1e-9 if is_exact else 0.1)
    assert answer["change"]["var_99"] > 0  # They were hedges.


def test_risk_after_a_trade_is_that_of_a_portfolio_that_always_held_it(portfolio):
    table, wanted = prices(620), {"A": 0, "B": 0, "C": -900}
    pipeline, always = (
        pipeline_after(table, **portfolio),
        pipeline_after(table, **portfolio | {"positions": wanted}),
    )
    old = pipeline.trackers.tracker("book").standing()["var"][0]
    pipeline.process([PositionChange(Change("book", wanted, 0, is_immediate=True))])
    new, expected = (
        one.trackers.tracker("book").standing()["var"][0] for one in (pipeline, always)
    )
    assert new == pytest.approx(expected, rel=0.1)
    assert new > 10 * old


def test_member_that_starts_late_has_about_its_true_risk(portfolio):
    table = 100 * np.exp(np.random.default_rng(6).normal(0, 0.01, (1000, 3)).cumsum(axis=0))
    table[:700, 1] = np.nan
    rows, _ = replayed_portfolio(table, model=portfolio["model"], weights={"A": 0, "B": 1})
    assert (rows["var_99"][1:] > 0.4 * 0.0233).all()
    assert rows["var_99"][32:].max() < 2.2 * 0.0233
    assert rows["var_95"][32:].median() == pytest.approx(0.0164, rel=0.2)


def test_bars_with_nothing_held_are_not_scored(portfolio):
    pipeline = pipeline_after(prices(220), **portfolio)
    pipeline.process(
        [PositionChange(Change("book", dict.fromkeys("ABC", 0), 0, is_immediate=True))]
    )
    rows, _ = portfolio_rows(pipeline, ticks_of(prices(260))[660:])
    assert set(rows["return", "var_99", "pit", "window"].rows()) == {(0, 0, None, 19)}
    pipeline.process([PositionChange(Change("book", POSITIONS, 0, is_immediate=True))])
    always = pipeline_after(prices(260), **portfolio).trackers.tracker("book").standing()["var"][0]
    assert pipeline.trackers.tracker("book").standing()["var"][0] == pytest.approx(always, rel=0.15)


@pytest.mark.parametrize("case", ["flat", "twins", "ruin"])
def test_awkward_portfolio_stays_finite(portfolio, case):
    table, held = prices(320), portfolio
    if case == "flat":
        table[:] = 10
    elif case == "twins":
        table[:, 1], held = table[:, 0], portfolio | {"positions": {"A": 5, "B": -5, "C": 0}}
    else:
        table[250:, 0], held = 1e9, {"model": portfolio["model"], "weights": {"A": -5, "B": 3}}
    rows, _ = portfolio_rows(pipeline := Pipeline(settings_of(**held)), ticks_of(table))
    assert np.isfinite(rows[201:]["return", "pit", *FORECAST].to_numpy()).all()
    if case != "ruin":
        assert rows["var_99"][-1] == pytest.approx(0, abs=0.01)
    assert (
        analysis.breakdown(pipeline.trackers.tracker("book"))["positions"][0]["es_99"] is not None
    )
