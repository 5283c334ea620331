"""Each step against statsmodels, and samples that are awkward for it."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import ndtri
from scipy.stats import rankdata

from monitor.errors import InputError
from monitor.regression.beta import beta_by_volatility
from monitor.regression.individualized import IndividualizedRegression
from monitor.regression.line import fit_line
from monitor.regression.profile import Profile

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sample(count=3000, seed=1):
    """Fat tails, and a beta that rises from 0.6 to 1.4 with the rank of volatility."""
    random = np.random.default_rng(seed)
    ranks = random.random(count)
    volatility = 0.01 * np.exp(ndtri(ranks) / 2)
    market, noise = volatility * random.standard_t(4, (2, count))
    return (0.6 + 0.8 * ranks) * market + noise, market, volatility


def ols(target, regressor):
    return sm.OLS(target, sm.add_constant(regressor)).fit(cov_type="HC3")


def test_a_line_and_its_errors_are_those_of_statsmodels():
    target, regressor, _ = sample(200)
    oracle = ols(target, regressor + 0.02)
    expected = np.array([oracle.params, oracle.bse]).T[::-1]
    np.testing.assert_allclose(fit_line(target, regressor + 0.02), expected)


def test_a_profile_is_weighted_least_squares_through_the_bins():
    target, regressor, variable = sample()
    lines = [ols(target[i], regressor[i]) for i in np.split(np.argsort(variable), 30)]

    def basis(ranks):  # The same cubic splines, as truncated powers.
        bends = [np.maximum(ranks - knot, 0) ** 3 for knot in (1 / 3, 2 / 3)]
        return np.column_stack([np.vander(ranks, 4), *bends])

    profile = Profile(target, regressor, variable)
    ranks = (rankdata(variable) - 0.5) / 3000
    for column, spline in enumerate([profile.intercept, profile.slope]):
        values, errors = np.array([(one.params[column], one.bse[column]) for one in lines]).T
        model = sm.WLS(values, basis((np.arange(30) + 0.5) / 30), errors**-2)
        oracle = model.fit(cov_type="fixed scale").get_prediction(basis(ranks))
        np.testing.assert_allclose(profile.line_at(variable)[1 - column], oracle.predicted_mean)
        np.testing.assert_allclose(spline.error(ranks), oracle.se_mean)


def test_profiles_are_weighed_by_least_squares_whatever_the_regressors_mean():
    target, regressor, variable = sample()
    regressor = regressor + 1
    variables = np.column_stack([variable, np.roll(variable, 1)])
    centred = regressor - regressor.mean()
    lines = [Profile(target, centred, column).line_at(column) for column in variables.T]
    terms = np.column_stack([term for slope, level in lines for term in (slope * centred, level)])
    found = IndividualizedRegression(target, regressor, variables).predict(regressor, variables)
    np.testing.assert_allclose(found, ols(target, terms).fittedvalues, atol=1e-10)


def test_events_whose_variable_is_unknown_have_a_line_of_their_own():
    target, regressor, variable = sample()
    unknown = np.array([np.nan])
    whole = Profile(target, regressor, variable)
    assert whole.line_at(unknown)[0] == pytest.approx(whole.slope.values.mean())
    target[:500] = -3 * regressor[:500]
    variable[:500] = np.nan
    profile = Profile(target, regressor, variable)
    assert profile.line_at(unknown)[0] == pytest.approx(-3)
    assert profile.slope(0.5) == pytest.approx(1, abs=0.15)


def test_the_band_holds_the_true_beta_nearly_as_often_as_it_says():
    ranks = np.array([0.1, 0.5, 0.9])
    held = []
    for seed in range(300):
        slope = beta_by_volatility(*sample(1000, seed)).profile.slope
        held.append(abs(slope(ranks) - 0.6 - 0.8 * ranks) < 1.96 * slope.error(ranks))
    assert 0.91 < np.mean(held) < 0.97


def test_a_stretch_in_which_the_price_stood_still_does_not_rule_the_curve():
    target, regressor, variable = sample()
    target[np.argsort(variable)[:100]] = 0
    slope = beta_by_volatility(target, regressor, variable).profile.slope
    assert slope(0.9) == pytest.approx(1.32, abs=0.15)


@pytest.mark.parametrize("multiple", [0, 2])
def test_an_exact_multiple_has_that_beta_with_no_doubt(multiple):
    _, market, volatility = sample()
    slope = beta_by_volatility(multiple * market, market, volatility).profile.slope
    assert (slope(0.3), slope.error(0.3)) == pytest.approx((multiple, 0))


def test_a_volatility_that_never_changes_gives_the_plain_beta():
    target, market, _ = sample()
    beta = beta_by_volatility(target, market, np.ones(len(market)))
    assert (beta.profile.slope(0.9), beta.profile.slope.error(0.9)) == pytest.approx(beta.plain)


@pytest.mark.parametrize(
    ("count", "moves", "reason"),
    [(499, 499, "there are 499"), (600, 0, "hardly ever"), (600, 1, "hardly ever")],
)
def test_too_little_to_go_on_is_refused_with_the_reason(count, moves, reason):
    target, market, volatility = sample(count)
    market[moves:] = 0
    with pytest.raises(InputError, match=reason):
        beta_by_volatility(target, market, volatility)
