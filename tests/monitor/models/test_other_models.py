"""GARCH, the baselines and the ensemble, each against an oracle."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

from monitor.models.catalog import ensemble, garch
from monitor.models.parts import gauss_newton
from tests.simulated import forecasts_for, garch_returns, new_record

RETURNS = garch_returns(1500)


def gjr_returns(count, seed):
    returns = np.empty(count)
    variance = 1.0
    for index, shock in enumerate(np.random.default_rng(seed).normal(size=count)):
        returns[index] = value = np.sqrt(variance) * shock
        variance = 0.05 + (0.02 + 0.2 * (value < 0)) * value**2 + 0.83 * variance
    return returns


def taught(model, returns):
    """The final state, and the σ that stood before each return."""
    state = new_record(model.state, model.start)
    sigmas = [np.nan]
    for value in returns:
        model.learn(state, value)
        sigmas.append(model.forecast(state))
    return state, np.array(sigmas[:-1])


def test_gauss_newton_on_a_linear_model_is_ridge_regression():
    random = np.random.default_rng(1)
    step = gauss_newton.stepper(3)
    inputs = random.normal(size=(50, 3))
    outputs = random.normal(size=50)
    learner = new_record(gauss_newton.layout(3))
    gauss_newton.start(learner, [0, 0, 0], prior_deviation=0.5)
    for learner["slopes"], output in zip(inputs, outputs, strict=True):
        step(learner, output - learner["parameters"] @ learner["slopes"], 1.0)
    ridge = np.linalg.solve(inputs.T @ inputs + 4 * np.eye(3), inputs.T @ outputs)
    assert learner["parameters"] == pytest.approx(ridge, abs=1e-5)


def test_recursive_garch_comes_close_to_archs_fit_in_hindsight():
    returns = gjr_returns(12_000, seed=2)
    state, sigmas = taught(garch.GARCH, returns)
    fit = arch_model(returns, mean="Zero", o=1).fit(disp="off")
    _, _, after_gain, after_loss, beta = state["learner"]["parameters"]
    assert after_loss - after_gain == pytest.approx(fit.params["gamma[1]"], abs=0.05)
    assert beta == pytest.approx(fit.params["beta[1]"], abs=0.04)
    assert np.log(sigmas / fit.conditional_volatility)[6000:].std() < 0.05


def test_the_ensemble_shifts_weight_to_the_members_that_fit():
    state, _ = taught(ensemble.ENSEMBLE, gjr_returns(8000, seed=3))
    weights = ensemble.ENSEMBLE.describe(state)["weights"]
    assert sum(weights.values()) == pytest.approx(1)
    assert weights["ssa"] == min(weights.values()) < weights["garch"] / 2  # It has no asymmetry.


def test_riskmetrics_is_pandas_ewm_with_a_normal_tail():
    table = forecasts_for(RETURNS, model="riskmetrics", levels=(0.999999, 0.99, 0.6))[250:]
    sigma = np.sqrt(pd.Series(RETURNS**2).ewm(alpha=0.06).mean().shift()).to_numpy()[250:]
    for label, tail in (("99.9999", 1e-6), ("99", 0.01), ("60", 0.4)):
        assert table[f"var_{label}"].to_numpy() == pytest.approx(sigma * stats.norm.isf(tail))
    assert table["es_99"].to_numpy() == pytest.approx(sigma * 2.665214)


def test_historical_is_pandas_rolling_quantile():
    returns = RETURNS.round(3)  # With ties.
    table = forecasts_for(returns, model="historical", has_short_side=True)
    window = pd.Series(returns).rolling(500, 200)
    assert table["var_99"][200:].to_numpy() == pytest.approx(-window.quantile(0.01).shift()[200:])
    beyond = np.quantile(returns[-501:-1], (np.arange(10_000) + 0.5) / 10_000 * 0.05)
    assert table["es_95"][-1] == pytest.approx(-beyond.mean(), rel=1e-5)
    assert table["short_var_99"][-1] == pytest.approx(np.quantile(returns[-501:-1], 0.99))
    above = np.quantile(returns[-501:-1], 1 - (np.arange(10_000) + 0.5) / 10_000 * 0.05)
    assert table["short_es_95"][-1] == pytest.approx(above.mean(), rel=1e-5)


def test_a_bounce_between_bid_and_ask_is_expected():
    random = np.random.default_rng(4)
    returns = np.diff(random.normal(0, 1e-3, 6001)) + random.normal(0, 1e-3, 6000)
    table = forecasts_for(returns)[3000:]
    after_gain = table["return"].shift() > 0
    assert (
        table.filter(after_gain)["var_95"].mean()
        > 1.15 * table.filter(~after_gain)["var_95"].mean()
    )
