"""The model of days, on simulated days whose true σ is known."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from monitor.days import model
from tests.monitor.days.model.feeding import (
    SIGMA,
    bars_of,
    feed,
    new_state,
    observe,
    steady,
    var_of,
    wandering_sigmas,
)

TRUE_VAR = 2.326 * SIGMA


def trained(days=300):
    feed(state := new_state(), steady(days))
    return state


def test_state_fits_its_budget():
    assert model.STATE.itemsize <= 9000


@pytest.mark.parametrize("bars", [1, 7, 96, 1440])
def test_true_chance_of_a_breach_is_the_promised_one(bars):
    sigmas = wandering_sigmas(3000)
    var = feed(new_state(), bars_of(sigmas, bars))[:-1, 1]
    assert 0.0065 < ndtr(-var / sigmas[1:])[500:].mean() < 0.012  # It expects heavier tails.


def test_bars_tell_more_than_closes():
    sigmas = wandering_sigmas(2000)
    returns = bars_of(sigmas, 48)

    def error(returns):
        return np.log(feed(new_state(), returns)[200:-1, 1] / sigmas[201:]).std()

    assert error(returns) < 0.75 * error(returns.sum(axis=1, keepdims=True))


def test_close_brings_no_jump():
    before, after = feed(new_state(), bars_of(wandering_sigmas(600), 390))[100:].T
    assert np.median(abs(after / before - 1)) < 0.01


def test_first_forecast_is_the_bar_models():
    state = new_state()
    observe(state, 1e-4, 1e-3)
    assert math.isnan(model.sigma(state))
    observe(state, 1e-4, 1e-3, guess=SIGMA)
    assert model.sigma(state) == SIGMA
    assert var_of(state) == pytest.approx(TRUE_VAR, rel=0.2)


def test_wrong_first_guess_gives_way_within_a_week():
    wrong, right = (feed(new_state(), steady(6, 390), guess=g * SIGMA) for g in (10, 1))
    assert wrong[0, 1] > 3 * right[0, 1]
    assert wrong[-1, 1] == pytest.approx(right[-1, 1], rel=0.1)


def test_bid_ask_bounce_does_not_inflate_it():
    returns = steady(30, 20_000)
    bounce = np.random.default_rng(1).choice([-2e-4, 2e-4], returns.size + 1)
    noisy = returns + np.diff(bounce).reshape(returns.shape)
    assert noisy.std() > 4 * returns.std()
    clean = feed(new_state(), returns, guess=SIGMA)
    found = feed(new_state(), noisy, guess=4 * SIGMA)
    np.testing.assert_allclose(found[5:], clean[5:], rtol=0.3)
    np.testing.assert_allclose(found[-1], clean[-1], rtol=0.15)


def test_bars_after_daily_history_give_about_what_bars_alone_would():
    ratios = []
    for seed in range(8):
        returns = bars_of(wandering_sigmas(1100, seed), 26, seed)
        feed(state := new_state(), returns[:1000].sum(axis=1, keepdims=True))
        always_bars = feed(new_state(), returns)[1000:, 1]
        ratios.append(feed(state, returns[1000:], 1000)[:, 1] / always_bars)
    by_day = np.mean(ratios, axis=0)
    # Tails that were learned from closes are somewhat heavier, and stay so for years.
    assert 0.95 < by_day.min() < by_day.max() < 1.2


def test_crash_within_a_minute_widens_it_at_once():
    state = trained()
    before = var_of(state)
    observe(state, -6 * SIGMA, 1 / 1440, date=300)
    assert var_of(state) > 2 * before


@pytest.mark.parametrize("place", [5, 23], ids=["at noon", "at the close"])
def test_wrong_print_leaves_no_trace(place):
    def var_after(error):
        state = trained()
        returns = steady(3, seed=1)
        returns.flat[[place, place + 1]] += error, -error
        for bar, value in enumerate(returns.flat):
            flags = {"suspect": error and bar == place, "undone": error and bar == place + 1}
            flags = {name: bool(flag) for name, flag in flags.items()}
            observe(state, value, 1 / 24, date=300 + bar // 24, **flags)
            if bar % 24 == 23:
                model.close(state, 300 + bar // 24, returns[bar // 24].sum(), 1)
        return var_of(state), model.risk(state, 0.001, True)[1]

    assert var_after(-4.6) == pytest.approx(var_after(0.0), rel=0.02)


def test_flat_prices_give_a_finite_forecast_that_recovers():
    var = feed(new_state(), np.vstack([np.zeros((60, 24)), steady(60)]))
    assert (var[20:] > 0).all()
    assert var[-1, 1] == pytest.approx(TRUE_VAR, rel=0.5)


def test_quiet_weekends_are_learned():
    is_weekend = np.arange(1400) % 7 >= 5
    var = feed(new_state(), bars_of(np.where(is_weekend, 0.6, 1) * SIGMA))[699:-1, 1]
    ratio = var[is_weekend[700:]].mean() / var[~is_weekend[700:]].mean()
    assert ratio == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize(("period", "least", "most"), [(91, 2, 3.1), (101, 0.9, 1.15)])
def test_jumps_are_foreseen_only_if_they_come_each_quarter(period, least, most):
    returns = steady(2500)
    jumps = np.arange(50, 2500, period)
    returns[jumps, 0] += 4 * SIGMA * (-1) ** np.arange(len(jumps))
    var = feed(new_state(), returns)[:, 1]
    assert least < np.mean(var[jumps[-8:] - 1] / var[jumps[-8:] - 3]) < most
