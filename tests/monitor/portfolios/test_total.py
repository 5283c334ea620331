"""The default model of a portfolio, on simulated histories whose true risk is known."""

import numpy as np
import pytest
from scipy import integrate, stats

from monitor.portfolios.risk import total

NORMAL_99 = stats.norm.ppf(0.99)
TAILS = (1e-6, 1e-4, 0.01, 0.05, 0.1, 0.17, 0.3, 0.49, 0.5)
BARS_A_DAY = 26
NIGHT = 6.0


def fitted(scenarios, returns=None, factors=None, next_factor=1.0, out=None):
    returns = scenarios if returns is None else returns
    factors = np.ones(len(scenarios)) if factors is None else factors
    out = np.zeros(1, total.FIT)[0] if out is None else out
    arrays = (np.ascontiguousarray(each, np.float32) for each in (scenarios, returns, factors))
    total.fit(out, *arrays, next_factor)
    return out


def var_99(*history):
    return total.risk(fitted(*history), 0.01)[0]


def held(exposures, returns, sigmas):
    """The scenarios and returns of positions. `sigmas` has one more row, for the next bar."""
    return (returns / sigmas[:-1] * sigmas[-1]) @ exposures, returns @ exposures


def twins(rng, gap):
    """Two members of σ 1 that differ by noise of σ `gap`, and their σ known to about 10%."""
    returns = rng.normal(size=(1000, 1)) + [0, gap] * rng.normal(size=(1000, 1))
    return returns, np.exp(rng.normal(0, 0.1, (1001, 2)))


def test_forecasts_of_two_garch_members_cover_and_have_a_uniform_pit():
    rng = np.random.default_rng(0)
    bars = 21_000
    shocks = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=6, seed=rng).rvs(bars) / 1.5**0.5
    sigmas = np.ones((bars + 1, 2))
    for bar in range(bars):
        sigmas[bar + 1] = np.sqrt(0.02 + (0.9 + 0.08 * shocks[bar] ** 2) * sigmas[bar] ** 2)
    returns = shocks * sigmas[:-1]
    exposures = np.array([0.6, -0.4])
    pits = []
    for bar in range(1000, bars):
        out = fitted(*held(exposures, returns[bar - 1000 : bar], sigmas[bar - 1000 : bar + 1]))
        pits.append(total.pit(out, returns[bar] @ exposures))
    assert stats.kstest(pits, "uniform").statistic < 0.015
    for tail in (0.01, 0.025, 0.05):
        assert np.mean(np.less(pits, tail)) == pytest.approx(tail, rel=0.17)
        assert np.mean(np.greater(pits, 1 - tail)) == pytest.approx(tail, rel=0.17)


@pytest.mark.parametrize("rows", [150, 1000])
@pytest.mark.parametrize("truth", [stats.norm(), stats.t(4), stats.t(8)], ids=["normal", "4", "8"])
def test_var_es_and_sigma_are_near_the_true_ones(truth, rows):
    fits = [fitted(sample) for sample in truth.rvs((200, rows), random_state=1)]
    var, es = np.mean([total.risk(out, 0.025) for out in fits], axis=0)
    assert var == pytest.approx(-truth.ppf(0.025), rel=0.06)
    assert es == pytest.approx(-truth.expect(ub=truth.ppf(0.025), conditional=True), rel=0.12)
    assert np.mean([out["sigma"] for out in fits]) == pytest.approx(truth.std(), rel=0.05)


def test_a_book_that_crashes_is_riskier_than_its_opposite():
    gains = 1 - np.random.default_rng(2).exponential(size=1000)
    assert var_99(gains) > 2 * var_99(-gains)


@pytest.mark.parametrize("tail", TAILS)
def test_pit_inverts_var_and_es_is_the_mean_beyond_it(tail):
    out = fitted(np.random.default_rng(3).standard_t(5, 1000))
    var, es = total.risk(out, tail)
    assert total.pit(out, -var) == pytest.approx(tail, rel=1e-9)
    area = integrate.quad(lambda share: total.risk(out, share * tail)[0], 0, 1, epsrel=1e-6)[0]
    assert es == pytest.approx(area, rel=1e-4)


def test_pit_keeps_falling_beyond_a_bounded_history_and_is_never_zero():
    out = fitted(np.random.default_rng(4).uniform(-1, 1, 1000))
    pits = [total.pit(out, gain) for gain in np.linspace(-30, 2, 500)]
    assert 0 < pits[0] < 1e-8
    assert np.all(np.diff(pits) > 0)
    assert total.pit(out, -1e300) > 0


def test_var_is_smooth_from_one_position_through_a_hedge_to_its_reverse():
    history = twins(np.random.default_rng(5), 0.5)
    sizes = np.arange(-2, 0.5, 0.001)
    logs = np.log([var_99(*held(np.array([1, size]), *history)) for size in sizes])
    assert np.abs(np.diff(logs)).max() < 0.002  # The true slope reaches 0.0011.
    assert np.abs(np.diff(logs, 2)).max() < 0.0002


@pytest.mark.parametrize("scale", [1e-20, 1e-3, 1e20])
def test_scaling_the_history_scales_the_risk(scale):
    scenarios, returns = held(np.array([1, -0.7]), *twins(np.random.default_rng(6), 0.5))
    wanted = np.array(total.risk(fitted(scenarios, returns), 0.01))
    found = np.array(total.risk(fitted(scale * scenarios, scale * returns), 0.01))
    assert found / scale == pytest.approx(wanted, rel=1e-5)


def test_errors_in_the_members_sigmas_do_not_loosen_a_tight_hedge():
    rng = np.random.default_rng(7)
    found = [var_99(*held(np.array([1, -1]), *twins(rng, 0.02))) for _ in range(50)]
    assert np.mean(found) == pytest.approx(0.02 * NORMAL_99, rel=0.2)


def test_a_hedge_that_breaks_shows_within_ten_bars():
    rng = np.random.default_rng(8)
    returns, sigmas = twins(rng, 0.05)
    before = var_99(*held(np.array([1, -1]), returns, sigmas))
    returns[-10:, 1] += 0.25 * rng.choice([-1, 1], 10)
    assert var_99(*held(np.array([1, -1]), returns, sigmas)) > 2.5 * before


def test_one_position_follows_its_members_sigma_after_a_crash():
    returns = np.random.default_rng(9).normal(size=(1000, 1))
    returns[-1] = -15
    sigmas = np.append(np.ones(1000), 4)[:, None]
    assert 1 < var_99(*held(np.ones(1), returns, sigmas)) / (4 * NORMAL_99) < 1.4


@pytest.mark.parametrize("rows", [300, 1000])
@pytest.mark.parametrize("next_factor", [1.0, NIGHT])
@pytest.mark.parametrize("true_night", [1.0, NIGHT, 3 * NIGHT])
def test_a_night_is_as_risky_as_past_nights_were(true_night, next_factor, rows):
    rng = np.random.default_rng(10)
    factors = np.where(np.arange(rows) % BARS_A_DAY == 0, NIGHT, 1.0)
    sigmas = np.where(factors > 1, true_night, 1.0)
    histories = rng.normal(size=(50, rows)) * sigmas * next_factor / factors
    found = [var_99(history, history, factors, next_factor) for history in histories]
    wanted = NORMAL_99 * (true_night if next_factor > 1 else 1.0)
    assert np.mean(found) == pytest.approx(wanted, rel=0.3)


def test_a_factor_never_seen_before_is_taken_as_given():
    history = np.random.default_rng(11).normal(size=1000)
    assert var_99(history, history, None, 1e4) == pytest.approx(var_99(history), rel=1e-6)


@pytest.mark.parametrize("scenarios", [np.zeros(150), np.linspace(-1, 1, 150)])
def test_returns_that_are_all_zero_have_no_risk(scenarios):
    out = fitted(scenarios, np.zeros(150), out=fitted(np.linspace(-1, 1, 150)))
    assert out["sigma"] == 0
    assert [total.risk(out, tail) for tail in TAILS] == [(0, 0)] * len(TAILS)
    assert total.pit(out, 0.0) == 0.5
    assert 0 < total.pit(out, -1.0) < 1e-6
    assert total.pit(out, 1.0) == 1


ODD = {
    "only gains": np.ones(150),
    "only losses": -np.ones(1000),
    "first bar alone": np.eye(1000)[0],
    "last bar alone": -np.eye(1000)[-1],
    "two values": np.resize([1.0, -1.0], 1000),
    "huge outlier": np.append(np.resize([1e-6, -1e-6], 999), -1e6),
}


@pytest.mark.parametrize("returns", ODD)
@pytest.mark.parametrize("scenarios", ODD)
def test_odd_histories_give_a_distribution(scenarios, returns):
    out = fitted(np.resize(ODD[scenarios], len(ODD[returns])), ODD[returns])
    var, es = np.transpose([total.risk(out, tail) for tail in TAILS])
    assert np.all(np.isfinite(es))
    assert np.all(es >= var)
    assert np.all(np.diff(var) <= 0)
    assert var[-1] == pytest.approx(0, abs=1e-9 * var[0])


def test_nothing_is_kept_from_an_earlier_fit():
    rng = np.random.default_rng(12)
    used = fitted(rng.standard_t(3, 1000))
    history = rng.normal(size=200)
    assert total.risk(fitted(history, out=used), 0.01) == total.risk(fitted(history), 0.01)
