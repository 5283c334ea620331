"""What must hold of each registered model."""

import itertools

import numpy as np
import polars as pl
import pytest
from scipy import stats

from monitor.engine.engine import Engine
from monitor.models.registry import MODELS, load_model
from monitor.settings import EngineSettings
from monitor.times import DAY, SECOND
from tests.simulated import (
    bar_ticks,
    candle_ticks,
    collect,
    forecasts_for,
    garch_returns,
    market_ticks,
    prices_of,
    replayed,
    wandering_candles,
)

FORECAST = ["sigma", "var_99", "es_99", "var_97.5", "es_97.5", "var_95", "es_95"]
SHORT_FORECAST = [f"short_{name}" for name in FORECAST[1:]]
BOTH_SIDES = FORECAST + SHORT_FORECAST
LEARNING = [name for name in MODELS if not load_model(name).is_baseline]
SYMMETRIC = "arma-garch-normal", "arma-garch-t"
RETURNS = garch_returns(3000)
TICKS = market_ticks(9000)
CANDLES = wandering_candles(800)


@pytest.fixture(params=MODELS)
def model(request):
    return request.param


def test_a_forecast_never_sees_its_return(model):
    crashed = np.where(np.arange(3000) == 1000, -0.2, RETURNS)
    before, after = (
        forecasts_for(returns, model=model, has_short_side=True)[BOTH_SIDES]
        for returns in (RETURNS, crashed)
    )
    assert before[:1001].equals(after[:1001])
    assert after["var_99"][1001] >= before["var_99"][1001]
    assert not before[1001:].equals(after[1001:])


def test_a_forecast_never_sees_its_range(model):
    widened = CANDLES.copy()
    widened[500] *= 1, 1.02, 0.99, 1
    before, after = (
        replayed(candle_ticks(candles), model=model, has_short_side=True)[0][BOTH_SIDES]
        for candles in (CANDLES, widened)
    )
    assert before[:501].equals(after[:501])
    assert before[501:].equals(after[501:]) == (model != "ensemble")


def test_the_short_side_changes_nothing_of_the_long(model):
    alone, _ = replayed(TICKS, bar=SECOND, model=model)
    both, _ = replayed(TICKS, bar=SECOND, model=model, has_short_side=True)
    assert both[alone.columns].equals(alone)


def test_a_short_side_that_is_switched_on_late_is_sound_at_once(model):
    ticks = bar_ticks(prices_of(RETURNS))
    early = Engine(EngineSettings(DAY, model))
    early.advance(ticks[:2500])
    late = Engine(EngineSettings(DAY, model, has_short_side=True))
    late.restore("SIM", early.take_changes()["SIM"])
    late.adapt(["SIM"], recounted=())
    table, _ = collect([late.advance(ticks[2500:])])
    always, _ = replayed(ticks, model=model, has_short_side=True)
    assert table["short_var_99"][0] == pytest.approx(always["short_var_99"][2499], rel=0.1)


def test_a_bar_is_judged_by_the_forecast_that_stood_before_it(model):
    table = forecasts_for(RETURNS, model=model)
    for name in FORECAST:
        assert table[name][1:].to_list() == table[f"next_{name}"][:-1].to_list()


def test_warm_up_ends_by_the_250th_return(model):
    table = forecasts_for(RETURNS, model=model).select(*FORECAST, "pit")
    assert set(table.row(0)) == {None}
    assert table[249:].null_count().sum_horizontal().item() == 0


def test_batch_boundaries_change_nothing(model):
    cuts = [0, 1, 2, *np.sort(np.random.default_rng(1).integers(3, 9000, 60)), 9000]
    batches = (TICKS[start:end] for start, end in itertools.pairwise(cuts))
    table, alerts = replayed(*batches, bar=SECOND, model=model, has_short_side=True)
    whole_table, whole_alerts = replayed(TICKS, bar=SECOND, model=model, has_short_side=True)
    assert table.equals(whole_table)
    assert alerts == whole_alerts != []


def test_a_restored_engine_carries_on_exactly(model):
    saved = {}
    outputs = []
    for start in range(0, 9000, 750):
        engine = Engine(EngineSettings(SECOND, model, has_short_side=True))
        for symbol, state in saved.items():
            engine.restore(symbol, state)
        outputs.append(engine.advance(TICKS[start : start + 750]))
        saved |= engine.take_changes()
    table, alerts = collect([*outputs, engine.advance(engine.final_markers())])
    whole_table, whole_alerts = replayed(TICKS, bar=SECOND, model=model, has_short_side=True)
    assert table.equals(whole_table)
    assert alerts == whole_alerts


def test_other_symbols_change_nothing(model):
    ticks = bar_ticks(prices_of(RETURNS))
    others = [bar_ticks(prices_of(garch_returns(300, n)), f"OTHER{n}") for n in range(9)]
    crowd, _ = replayed(ticks[:1500], *others, ticks[1500:], model=model)
    assert crowd.filter(pl.col("symbol") == "SIM").equals(replayed(ticks, model=model)[0])


@pytest.mark.parametrize("factor", [1e-3, 4])
def test_forecasts_scale_with_the_returns(model, factor):
    base, scaled = (forecasts_for(RETURNS * f, model=model)["var_99"][250:] for f in (1, factor))
    assert np.median(np.abs(scaled / base / factor - 1)) < 1e-3


@pytest.mark.parametrize(
    "returns",
    [
        np.zeros(3000),
        np.append(np.zeros(600), RETURNS),
        np.append(RETURNS, np.zeros(5000)),
        RETURNS * (np.arange(3000) % 40 == 0),
        np.abs(RETURNS),
        np.full(3000, -0.001),
        np.resize([300.0, -300.0], 600),
    ],
    ids=["flat", "wakes", "dies", "sparse", "only-gains", "steady-fall", "absurd"],
)
def test_odd_series_get_finite_forecasts_in_order(model, returns):
    table = forecasts_for(returns, model=model, has_short_side=True)[250:]
    assert np.isfinite(table.select(*BOTH_SIDES, "pit", "short_pit").to_numpy()).all()
    for side in ("", "short_"):
        assert table[f"{side}pit"].is_between(0, 1).all()
        assert (table[f"{side}var_99"] >= table[f"{side}var_97.5"]).all()
        assert (table[f"{side}var_97.5"] >= table[f"{side}var_95"]).all()
        assert (table[f"{side}es_99"] >= table[f"{side}var_99"]).all()


def test_it_recovers_from_a_wrong_print(model):
    prices = prices_of(RETURNS)
    misprinted = np.where(np.arange(3001) == 1300, 100 * prices, prices)
    base, shocked = (replayed(bar_ticks(p), model=model)[0]["var_99"] for p in (prices, misprinted))
    assert 0.75 < (shocked / base)[1500:2000].median() < 1.33


def test_forecasts_once_begun_outlast_a_pardon(model):
    returns = np.concatenate([RETURNS[:198], [3.0, 0.0, 0.0, -3.0], RETURNS[:20]])
    assert forecasts_for(returns, model=model)["sigma"][200:].is_finite().all(ignore_nulls=False)


@pytest.mark.parametrize("model", LEARNING)
@pytest.mark.parametrize(("first", "place"), [(RETURNS[0], 4), (1e-6, 120)])
def test_a_wrong_print_during_warm_up_is_forgiven(model, first, place):
    prices = prices_of(np.append(first, RETURNS[1:600]))
    misprinted = np.where(np.arange(601) == place, 100 * prices, prices)
    base, shocked = (replayed(bar_ticks(p), model=model)[0]["var_99"] for p in (prices, misprinted))
    assert (shocked / base)[260:].median() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("model", LEARNING)
def test_a_long_halt_leaves_no_more_trace_than_a_short_one(model):
    short, long = (
        forecasts_for(np.insert(RETURNS[:900], 600, np.zeros(bars)), model=model)["var_99"][-300:]
        for bars in (35, 735)  # Whole weeks apart, for the time factors.
    )
    assert long.to_list() == short.to_list()


@pytest.mark.parametrize("model", LEARNING)
def test_var_is_a_loss_even_for_steady_gains(model):
    table = forecasts_for(1e-4 + RETURNS[:800] / 1e4, model=model)[250:]
    assert (table["var_95"] > 0).all()


@pytest.mark.parametrize("model", LEARNING)
@pytest.mark.parametrize("start", [0, 300])
def test_a_shorts_var_is_a_loss_even_for_steady_falls(model, start):
    returns = np.append(RETURNS[:start] / 100, -1e-4 + RETURNS[:2500] / 1e4)
    table = forecasts_for(returns, model=model, has_short_side=True)[250:]
    assert (table["short_var_95"] > 0).all()


def test_a_breach_is_the_same_event_as_a_small_pit(model):
    table = forecasts_for(RETURNS, model=model, levels=(0.999, 0.99, 0.8), has_short_side=True)
    table = table[250:]
    for label, tail in (("99.9", 0.001), ("99", 0.01), ("80", 0.2)):
        assert ((table["return"] < -table[f"var_{label}"]) == (table["pit"] < tail)).all()
        is_rise = table["return"] > table[f"short_var_{label}"]
        assert (is_rise == (table["short_pit"] < tail)).all()


@pytest.mark.parametrize("model", LEARNING)
def test_it_is_calibrated_on_a_simulated_garch(model):
    returns = garch_returns(30_000, is_normal=model == "arma-garch-normal")
    table = forecasts_for(returns, model=model, has_short_side=True)[2000:]
    for side, losses in (("", -table["return"]), ("short_", table["return"])):
        shortfalls = (losses / table[f"{side}es_97.5"]).filter(losses > table[f"{side}var_97.5"])
        assert 0.008 < (losses > table[f"{side}var_99"]).mean() < 0.0125
        assert shortfalls.mean() == pytest.approx(1, abs=0.06)
        assert stats.kstest(table[f"{side}pit"], "uniform").statistic < 0.01
    assert (table["return"] / table["sigma"]).std() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("model", [name for name in LEARNING if name not in SYMMETRIC])
def test_each_side_has_a_tail_of_its_own(model):
    falls = np.random.default_rng(5).gamma(4, size=3000)  # At 99%: 6.05 over the mean, 3.18 under.
    table = forecasts_for((4 - falls) / 200, model=model, has_short_side=True)[2000:]
    assert table["var_99"].median() == pytest.approx(6.05 / 200, rel=0.2)
    assert table["short_var_99"].median() == pytest.approx(3.18 / 200, rel=0.3)
