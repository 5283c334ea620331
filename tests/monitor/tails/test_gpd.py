import numpy as np
import pytest
from scipy import optimize, stats

from monitor.tails import gpd

FLAT_PRIOR = np.array([(0.0, 0.0, -0.9, 5.0)], gpd.PRIOR)[0]


def tail(threshold=0.0, shape=0.1, scale=1.0):
    return np.array([(threshold, shape, scale)], gpd.GPD)[0]


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.2, 0.5, 1.2])
@pytest.mark.parametrize("scale", [1e-3, 7.0])
def test_fit_finds_the_maximum_that_scipy_finds(shape, scale):
    excesses = stats.genpareto.rvs(shape, scale=scale, size=400, random_state=3)
    fitted = tail()
    assert gpd.fit(fitted, excesses, FLAT_PRIOR, 1e-8)
    best_shape, _, best_scale = stats.genpareto.fit(excesses / scale, floc=0)
    assert fitted["shape"] == pytest.approx(best_shape, abs=2e-4)
    assert fitted["scale"] == pytest.approx(best_scale * scale, rel=2e-4)


@pytest.mark.parametrize("shape", [0.6, -0.4])
def test_fit_under_a_prior_maximises_the_penalised_likelihood(shape):
    excesses = stats.genpareto.rvs(shape, size=200, random_state=5)
    fitted = tail()
    assert gpd.fit(fitted, excesses, np.array([(0.1, 100, 0.001, 0.7)], gpd.PRIOR)[0], 1e-8)

    def loss(at):
        return 50 * (at[0] - 0.1) ** 2 - stats.genpareto.logpdf(excesses, at[0], 0, at[1]).sum()

    best = optimize.minimize(loss, [0.2, 1], bounds=[(0.001, 0.7), (0.01, 9)], tol=1e-12).x
    assert [fitted["shape"], fitted["scale"]] == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("excesses", [[], [1.0] * 9, [np.nan] * 20, [np.inf] * 20, [0.0] * 20])
def test_failed_fit_leaves_the_last_one(excesses):
    fitted = tail(2.0, 0.3, 0.7)
    assert not gpd.fit(fitted, np.array(excesses, float), FLAT_PRIOR, 1e-6)
    assert fitted.tolist() == (2.0, 0.3, 0.7)


def test_var_and_es_are_mcneils_for_the_danish_fire_losses():
    danish = tail(10, 0.497, 6.975)  # 109 of the 2,167 losses pass the threshold.
    var = gpd.quantile(danish, 0.01 * 2167 / 109)
    assert (var, gpd.mean_beyond(danish, var)) == pytest.approx((27.29, 58.24), abs=0.01)


@pytest.mark.parametrize("shape", [-0.2, 1e-6, 0.4])
def test_formulas_agree_with_scipy(shape):
    ours = tail(1.5, shape, 0.6)
    theirs = stats.genpareto(shape, 1.5, 0.6)
    var = gpd.quantile(ours, 0.07)
    assert var == pytest.approx(theirs.isf(0.07))
    assert gpd.survival(ours, var) == pytest.approx(0.07)
    assert gpd.survival(ours, 50.0) == pytest.approx(theirs.sf(50))
    assert gpd.mean_beyond(ours, var) == pytest.approx(theirs.expect(lb=var, conditional=True))
