"""Against published figures, arch, vartests, statsmodels and scipy."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
import vartests
from arch.univariate import backtest as arch
from scipy import integrate, optimize, stats

from monitor.backtests.uniformity import anderson_darling_p_value
from tailwatch import backtests
from tests.monitor.backtests.forecasts import simulate, student_risk, with_breaches

CLUSTERED = with_breaches(250, [20, 21, 24, 100, 105, 180, 181, 230])
CASES = [(1, 1000, 0.99), (2, 500, 0.95, "low"), (3, 20_000, 0.975, "static"), (4, 3000, 0.95)]


@pytest.fixture(params=CASES, ids=str)
def sample(request):
    return simulate(*request.param)


def hits_of(sample):
    return (sample.returns < -sample.var).astype(int)


def pair(result):
    return result.statistic, result.p_value


def test_counting_tests_equal_arch(sample):
    columns = (sample.returns, sample.var)
    level = sample.level
    tail = 1 - sample.level
    for ours, theirs in [
        (backtests.kupiec(*columns, level), arch.kupiec_pof(*columns, tail)),
        (backtests.independence(*columns), arch.christoffersen_independence(*columns)),
        (
            backtests.conditional_coverage(*columns, level),
            arch.christoffersen_conditional_coverage(*columns, tail),
        ),
    ]:
        assert pair(ours) == pytest.approx((theirs.stat, theirs.pval))
    ours = backtests.traffic_light(*columns, level)
    theirs = arch.traffic_light(*columns, tail, window=len(sample.var))
    assert (ours.zone, ours.breaches) == (theirs.zone, theirs.exceptions)
    assert ours.probability == pytest.approx(theirs.probability)


def test_binomial_equals_vartests(sample):
    theirs = vartests.binomial_test(hits_of(sample), sample.level)
    ours = backtests.binomial(sample.returns, sample.var, sample.level)
    assert pair(ours) == pytest.approx((theirs["statistic"], theirs["p-value"]), rel=1e-6, abs=0)


def test_first_failure_equals_matlab_and_ignores_what_follows():
    result = backtests.time_until_first_failure(*with_breaches(1043, [58, 59, 700]), 0.95)
    assert pair(result) == pytest.approx((1.7354, 0.18773), rel=1e-4)


def test_a_loss_equal_to_the_var_is_no_breach():
    assert backtests.traffic_light([-1, -1.001], [1, 1], 0.99).breaches == 1


def test_continuous_duration_has_the_reference_value():
    result = backtests.duration(*CLUSTERED, continuous=True)
    assert (result.shape, *pair(result)) == pytest.approx((0.679196, 1.812739, 0.178180), rel=1e-5)


@pytest.mark.parametrize("days", [[1, 5, 6, 40, 90], [3, 4, 30, 31, 100], [1, 2, 9, 50, 100]])
def test_continuous_duration_equals_vartests_with_breaches_at_the_ends(days):
    returns, var = with_breaches(100, days)
    ours = backtests.duration(returns, var, continuous=True)
    theirs = vartests.duration_test(returns < -var)
    expected = theirs["weibull shape (b)"], theirs["statistic"], theirs["p-value"]
    assert (ours.shape, *pair(ours)) == pytest.approx(expected, rel=1e-4)


def test_discrete_duration_equals_scipys_fit_to_censored_waits(sample):
    places = np.flatnonzero(hits_of(sample))
    waits = np.diff(places)
    ends = [places[0], len(sample.var) - 1 - places[-1]]

    def deviance(shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        return -2 * (np.log(law.sf(waits - 1) - law.sf(waits)).sum() + law.logsf(ends).sum())

    free = optimize.minimize(lambda x: deviance(*x), (1, waits.mean()), method="Nelder-Mead")
    null = optimize.minimize_scalar(lambda scale: deviance(1, scale), bounds=(2, 1000))
    ours = backtests.duration(sample.returns, sample.var)
    assert (ours.shape, ours.statistic) == pytest.approx((free.x[0], null.fun - free.fun), abs=1e-3)


def test_autocorrelation_equals_statsmodels(sample):
    correlations = sm.tsa.acf(hits_of(sample), nlags=7)[1:]
    q = sm.stats.acorr_ljungbox(hits_of(sample), [7])["lb_stat"].item()
    ours = backtests.breach_autocorrelation(sample.returns, sample.var, lags=7)
    assert (*ours.correlations, ours.statistic) == pytest.approx((*correlations, q))


@pytest.mark.parametrize("lags", [0, 4])
def test_dynamic_quantile_equals_a_least_squares_fit(sample, lags):
    tail = 1 - sample.level
    response = hits_of(sample) - tail
    earlier = [np.roll(response, lag) for lag in range(1, lags + 1)]
    design = np.column_stack([np.ones(len(response)), sample.var, *earlier])[lags:]
    fitted = design @ np.linalg.lstsq(design, response[lags:])[0]
    ours = backtests.dynamic_quantile(sample.returns, sample.var, sample.level, lags=lags)
    assert ours.statistic == pytest.approx(fitted @ fitted / (tail * sample.level))


@pytest.mark.parametrize(("is_constant", "degrees"), [(False, 6), (True, 5)])
def test_p_values_become_chi_square_in_a_long_sample(is_constant, degrees):
    random = np.random.default_rng(1)
    var = np.ones(10**6) if is_constant else random.uniform(1, 2, 10**6)
    returns = np.where(random.random(10**6) < 0.05, -3, 0)
    quantile = backtests.dynamic_quantile(returns, var, 0.95)
    box = backtests.breach_autocorrelation(returns, var)
    assert quantile.p_value == pytest.approx(stats.chi2.sf(quantile.statistic, degrees), abs=1e-3)
    assert box.p_value == pytest.approx(stats.chi2.sf(box.statistic, 5), abs=1e-3)


def test_acerbi_szekely_p_value_equals_a_simulation_from_the_true_law():
    var, es = student_risk(0.975)
    years = np.random.default_rng(1).standard_t(5, (20_000, 250))
    scores = 1 + np.sum(years * (years < -var), axis=1) / (250 * 0.025 * es)
    for share in (0.01, 0.05, 0.5):
        year = np.argsort(scores)[int(share * len(years))]
        result = backtests.acerbi_szekely(years[year], [var] * 250, [es] * 250, 0.975)
        assert result.statistic == pytest.approx(scores[year])
        assert result.p_value == pytest.approx(share, rel=0.25)


@pytest.mark.parametrize("seed", range(4))
def test_mcneil_frey_equals_a_bootstrap(seed):
    sample = simulate(seed, 4000, 0.95)
    sigma = np.sqrt(sample.var)
    residuals = ((-sample.returns - sample.es) / sigma)[hits_of(sample) == 1]
    observed = stats.ttest_1samp(residuals, 0).statistic
    draws = np.random.default_rng(1).choice(residuals, (5000, len(residuals)))
    resampled = stats.ttest_1samp(draws, residuals.mean(), axis=1).statistic
    ours = backtests.mcneil_frey(sample.returns, sample.var, sample.es, sigma=sigma)
    assert ours.statistic == pytest.approx(observed)
    assert ours.p_value == pytest.approx(np.mean(resampled >= observed), abs=0.025)


def test_losses_are_least_at_the_true_var_and_es_and_have_their_expectations():
    returns = stats.norm.ppf((np.arange(10**5) + 0.5) / 10**5)
    ones = np.ones(10**5)
    var = stats.norm.ppf(0.95)
    es = stats.norm.pdf(var) / 0.05
    pinball = backtests.pinball_loss(returns, var * ones, 0.95)
    fz0 = backtests.fz0_loss(returns, var * ones, es * ones, 0.95)
    assert (pinball, fz0) == pytest.approx((0.05 * es, math.log(es)), rel=1e-4)
    for error in (0.95, 1.05):
        assert backtests.pinball_loss(returns, error * var * ones, 0.95) > pinball
        assert backtests.fz0_loss(returns, error * var * ones, es * ones, 0.95) > fz0
        assert backtests.fz0_loss(returns, var * ones, error * es * ones, 0.95) > fz0


@pytest.mark.parametrize(("lags", "their_lags"), [(None, 6), (0, 0), (20, 20)])
def test_diebold_mariano_equals_statsmodels(lags, their_lags):
    returns, var, *_, rival = simulate(1, 1000, 0.95, "static")
    first, other = ((0.05 - (returns < -one)) * (returns + one) for one in (var, rival))
    fit = sm.OLS(first - other, np.ones(1000)).fit(cov_type="HAC", cov_kwds={"maxlags": their_lags})
    ours = backtests.diebold_mariano(returns, var, rival, 0.95, lags=lags)
    expected = fit.params[0], fit.tvalues[0], fit.pvalues[0]
    assert (ours.difference, *pair(ours)) == pytest.approx(expected)


def test_diebold_mariano_tells_two_shortfalls_apart():
    right = simulate(1, 20_000, 0.95)
    thin = simulate(1, 20_000, 0.95, "thin")
    result = backtests.diebold_mariano(
        right.returns, right.var, thin.var, 0.95, es=right.es, other_es=thin.es
    )
    first, other = (backtests.fz0_loss(*one[:3], 0.95) for one in (right, thin))
    assert result.difference == pytest.approx(first - other)
    assert result.statistic < -2


@pytest.mark.parametrize("bars", [10, 100, 1000])
@pytest.mark.parametrize("bend", [1, 1.1])
def test_uniformity_equals_scipy(bars, bend):
    pit = np.random.default_rng(bars).random(bars) ** bend
    smirnov = backtests.kolmogorov_smirnov(pit)
    theirs = stats.kstest(pit, "uniform")
    assert smirnov.statistic == pytest.approx(theirs.statistic)
    assert smirnov.p_value == pytest.approx(theirs.pvalue, abs=0.005)
    known = {"loc": 0, "scale": 1}
    theirs = stats.goodness_of_fit(stats.uniform, pit, known_params=known, n_mc_samples=1999, rng=1)
    darling = backtests.anderson_darling(pit)
    assert darling.statistic == pytest.approx(theirs.statistic)
    assert darling.p_value == pytest.approx(theirs.pvalue, abs=0.03)


@pytest.mark.parametrize("statistic", [0.3, 1, 1.933, 2.492, 3.9, 4.1, 8])
def test_anderson_darling_has_the_law_of_its_chi_square_series(statistic):
    """By Imhof's inversion of the sum of χ² / (j (j + 1))."""
    weights = 1 / np.arange(1, 2001) / np.arange(2, 2002)

    def wave(u):
        angle = np.arctan(weights * u).sum() - (statistic - 1 / 2001) * u
        return np.sin(angle / 2) / u * np.exp(-np.log1p((weights * u) ** 2).sum() / 4)

    expected = 0.5 + integrate.quad(wave, 0, 300, limit=1000)[0] / np.pi
    assert anderson_darling_p_value(statistic) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("power", "integral"), [(0, 1 / 6), (32, 1 / 70)])
def test_pit_distance_equals_the_integral(power, integral):
    """Where F(u) = u², the distance is 1 / (2 power + 6)."""
    pit = np.sqrt((np.arange(10**5) + 0.5) / 10**5)
    assert backtests.pit_distance(pit, power=power) == pytest.approx(integral, rel=1e-3)
