"""What the ensemble learns from the bars' ranges."""

import dataclasses

import numpy as np
import pytest

from monitor.times import DAY, HOUR
from tests.simulated import START, bar_ticks, candle_ticks, replayed, wandering_candles

CANDLES = wandering_candles(8000)
BARS = np.arange(len(CANDLES))


def forecasts(candles, **settings):
    return replayed(candle_ticks(candles), has_short_side=True, **settings)[0]


def with_ranges(where, candles=CANDLES):
    return np.where(where[:, None] | [False, False, False, True], candles, np.nan)


def loss(table):
    """The pinball loss at 97.5%, of both sides together."""
    table = table[1000:]
    slack = np.append(
        table["var_97.5"] + table["return"], table["short_var_97.5"] - table["return"]
    )
    return np.mean(slack * (0.025 - (slack < 0)))


@pytest.fixture(scope="module")
def from_closes():
    return forecasts(with_ranges(BARS < 0))


@pytest.fixture(scope="module")
def from_candles():
    return forecasts(CANDLES)


def test_ranges_lower_the_loss(from_closes, from_candles):
    assert loss(from_candles) < 0.96 * loss(from_closes)


def test_an_ensemble_with_a_guest_learns_from_them_too(from_closes):
    assert loss(forecasts(CANDLES, model="ensemble+historical")) < 0.96 * loss(from_closes)


def test_candles_of_one_price_are_closes(from_closes):
    assert forecasts(CANDLES[:, [3, 3, 3, 3]])["var_99"].equals(from_closes["var_99"])


@pytest.mark.parametrize(
    "where",
    [BARS > 4000, BARS < 4000, BARS % 2 == 0, BARS // 100 % 2 == 0, BARS % 150 == 0],
    ids=["gained", "lost", "alternate", "spells", "rare"],
)
def test_ranges_on_some_bars_only_do_no_harm(where, from_closes):
    table = forecasts(with_ranges(where))
    assert loss(table) < 1.001 * loss(from_closes)
    for name in ("var_99", "short_var_99"):
        ratios = (table[name] / from_closes[name])[1000:].rolling_mean(200).drop_nulls()
        assert ratios.is_between(0.75, 1.25).all()


@pytest.mark.parametrize("wrong", [(1, 17, 1, 1), (1, 1, 0.01, 1), (17, 17, 1, 1)])
@pytest.mark.parametrize("place", [1, 40, 3000])
def test_a_wrong_price_inside_a_candle_teaches_little(wrong, place, from_candles):
    candles = CANDLES.copy()
    candles[place] *= wrong
    ratios = forecasts(candles)["var_99"] / from_candles["var_99"]
    assert ratios.max() < 1.6
    assert ratios[place + 30 :].drop_nulls().is_between(0.93, 1.07).all()


def test_a_long_spell_of_wrong_highs_and_lows_keeps_most_of_the_gain(from_closes):
    random = np.random.default_rng(2)
    is_wrong = (random.random(CANDLES.shape) < 0.05) & (BARS // 2000 == 1)[:, None]
    table = forecasts(np.where(is_wrong, CANDLES * [1, 1.05, 0.95, 1], CANDLES))
    assert loss(table) < 0.97 * loss(from_closes)


def test_ranges_widened_by_a_spread_still_help(from_closes):
    assert loss(forecasts(CANDLES * [1, 1.005, 0.995, 1])) < 0.98 * loss(from_closes)


def test_a_wrong_close_is_forgiven_with_its_range(from_candles):
    candles = CANDLES.copy()
    candles[3000] *= 1, 100, 1, 100
    ratios = forecasts(candles)["var_99"] / from_candles["var_99"]
    assert ratios[3002:3100].is_between(0.75, 1.25).all()


def test_a_broken_peg_is_followed_as_fast_as_from_closes():
    candles = CANDLES[:1100] / CANDLES[1000, 0]
    candles[:1000] **= 0.01
    from_candles, from_closes = (
        forecasts(with_ranges(np.full(1100, has_ranges), candles))["var_99"]
        for has_ranges in (True, False)
    )
    assert (from_candles / from_closes)[1005:1030].min() > 0.5


def test_ticks_inside_the_bar_lower_the_loss():
    random = np.random.default_rng(3)
    sigmas = np.repeat(np.exp(random.normal(size=400) / 2), 15 * 24) / 500
    prices = np.exp((sigmas * random.normal(size=len(sigmas))).cumsum())
    hourly = bar_ticks(prices, bar=HOUR)
    hourly = dataclasses.replace(hourly, time=hourly.time + HOUR)
    closes = hourly[(hourly.time - START) % DAY == 0]
    from_ticks, from_closes = (replayed(one, has_short_side=True)[0] for one in (hourly, closes))
    assert loss(from_ticks) < 0.95 * loss(from_closes)
