"""The ARMA-GARCH likelihood and its maximum, against arch and scipy."""

import numpy as np
import pytest
from arch import arch_model
from scipy import optimize, stats

from monitor.models.parts.arma_garch_fit import Parameters, fit, log_likelihood
from tests.simulated import garch_returns

RETURNS = 100 * garch_returns(2000) + 0.05
TRUTH = Parameters(mu=0.1, phi=0.6, theta=-0.3, omega=0.05, alpha=0.1, beta=0.85, heaviness=1 / 6)


def simulated(count):
    mu, phi, theta, omega, alpha, beta, _ = TRUTH
    returns = [mu]
    error = 0.0
    variance = 1.0
    for shock in np.random.default_rng(1).standard_t(6, count) * np.sqrt(4 / 6):
        variance = omega + alpha * error**2 + beta * variance
        mean = mu + phi * (returns[-1] - mu) + theta * error
        error = np.sqrt(variance) * shock
        returns.append(mean + error)
    return np.array(returns[1:])


@pytest.mark.parametrize("law", ["normal", "t"])
def test_the_garch_fit_is_that_of_arch(law):
    ours = fit(RETURNS, is_student=law == "t", has_arma=False, tolerance=1e-12)
    start = np.mean((RETURNS - ours.mu) ** 2)
    theirs = arch_model(RETURNS, dist=law).fit(disp="off", backcast=start, tol=1e-12)
    found = [ours.mu, ours.omega, ours.alpha, ours.beta] + (
        [1 / ours.heaviness] if law == "t" else []
    )
    assert found == pytest.approx(theirs.params.tolist(), rel=2e-3)
    assert log_likelihood(ours, RETURNS)[0] == pytest.approx(theirs.loglikelihood, abs=1e-4)


def test_the_likelihood_is_the_sum_of_scipys_log_densities():
    mu, phi, theta, omega, alpha, beta, _ = TRUTH
    mean = mu
    variance = omega + (alpha + beta) * np.mean((RETURNS[:200] - mu) ** 2)
    total = 0.0
    for value in RETURNS[:200]:
        total += stats.t.logpdf(value, 6, mean, np.sqrt(variance * 4 / 6))
        variance = omega + alpha * (value - mean) ** 2 + beta * variance
        mean = mu + phi * (value - mu) + theta * (value - mean)
    assert log_likelihood(TRUTH, RETURNS[:200])[0] == pytest.approx(total, rel=1e-12)


def test_the_slopes_are_those_of_finite_differences():
    def value(point):
        return log_likelihood(Parameters(*point), RETURNS[:200])[0]

    expected = optimize.approx_fprime(np.array(TRUTH), value, 1e-8)
    assert log_likelihood(TRUTH, RETURNS[:200])[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_it_finds_the_parameters_of_a_simulation():
    assert fit(simulated(50_000), is_student=True) == pytest.approx(TRUTH, abs=0.025)


def test_a_warm_start_reaches_the_same_maximum():
    returns = simulated(2100)
    warm = fit(returns[100:], fit(returns[:2000]))
    cold = fit(returns[100:])
    assert warm == pytest.approx(cold, abs=0.005)


def test_an_exploding_variance_gets_a_stationary_fit():
    found = fit(np.random.default_rng(1).normal(size=500) * 1.01 ** np.arange(500))
    assert 0.999 < found.alpha + found.beta < 1


def test_returns_that_do_not_vary_are_refused():
    with pytest.raises(ValueError, match="do not vary"):
        fit(np.full(500, 0.01))


def test_a_student_fit_that_collapses_onto_zero_returns_is_refused():
    with pytest.raises(ValueError, match="collapsed"):
        fit(RETURNS * (np.random.default_rng(1).random(2000) < 0.3), is_student=True)
