"""Each joint model, and the contributions, against an independent computation."""

import numpy as np
import pytest
from scipy import stats

from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.models import ghica
from monitor.portfolios.models.history import History
from monitor.tails import nig
from tailwatch.replaying.run import outputs_of
from tests.monitor.portfolios.market import POSITIONS, prices, settings_of, ticks_of
from tests.simulated import collect

TAILS = np.array([0.001, 0.01, 0.05])
TABLE = prices(900)


def history_of(returns):
    history = History(returns.shape[1])
    history.add(returns)
    return history


def frozen(shape):
    alpha, beta, delta, mu = shape.tolist()
    return stats.norminvgauss(alpha * delta, beta * delta, mu, delta)


def test_nig_fit_is_as_likely_as_scipys():
    sample = stats.norminvgauss(1.2, -0.4, 0.3, 2).rvs(2000, random_state=1)
    [shape] = shapes = nig.fit(sample[:, None])
    best = stats.norminvgauss(*stats.norminvgauss.fit(sample))
    assert frozen(shape).logpdf(sample).sum() == pytest.approx(best.logpdf(sample).sum(), abs=0.1)
    assert nig.variance(shapes)[0] == pytest.approx(frozen(shape).var())


def test_ghica_agrees_with_monte_carlo():
    model = ghica.Ghica(history_of(TABLE[1:] / TABLE[:-1] - 1), {})
    weights, random = np.array([0.9, -0.5, 0.6]), np.random.default_rng(1)
    innovations = np.array([frozen(shape).rvs(2_000_000, random) for shape in model.shapes])
    gains = weights @ model.mixing @ (model.sigmas[:, None] * innovations)
    gains *= model.correction(weights @ model.mixing)
    quantiles = model.forecast(weights)
    var, es = quantiles.risk(TAILS)
    np.testing.assert_allclose(var, -np.quantile(gains, TAILS), rtol=0.01)
    np.testing.assert_allclose(es, [-gains[gains < -loss].mean() for loss in var], rtol=0.01)
    assert quantiles.sigma == pytest.approx(gains.std(), rel=0.005)


def test_ghica_finds_the_sources_that_were_mixed():
    sources = np.random.default_rng(2).standard_t(4, (1000, 3))
    model = ghica.Ghica(
        history_of(sources @ [[1, 0.9, 0.2], [0.5, -1, 0.3], [0.1, 0.4, 1]] / 100), {}
    )
    found = model.history.latest() @ model.unmixing.T
    assert np.abs(np.corrcoef(sources.T, found.T)[:3, 3:]).max(axis=1).min() > 0.97


def test_ghica_counts_the_risk_beyond_its_components():
    returns = np.random.default_rng(3).normal(0, 0.01, (1000, 3 * ghica.MOST_COMPONENTS))
    weights = np.full(returns.shape[1], 1.0)
    sigma = ghica.Ghica(history_of(returns), {}).forecast(weights).sigma
    assert sigma == pytest.approx((returns @ weights).std(), rel=0.15)


def test_fhs_is_the_quantile_of_the_members_rescaled_residuals():
    pipeline = Pipeline(settings_of(positions=POSITIONS, model="fhs"))
    # Each member then has 1,000 bars that its model has forecast.
    rows, _ = collect(outputs_of(pipeline, [ticks_of(table := prices(1300))]))
    sigmas = np.column_stack([rows.filter(symbol=name)["sigma"][-1000:] for name in POSITIONS])
    residuals = (table[1:] / table[:-1] - 1)[-1000:] / sigmas
    tracker = pipeline.trackers.tracker("book")
    exposures = table[-1] * list(POSITIONS.values())
    gains = residuals @ (tracker.alignment.now().ahead[0]["sigma"] * exposures)
    var, es = (tracker.standing()[figure][[0, 2]] for figure in ("var", "es"))
    np.testing.assert_allclose(var, -np.quantile(gains, TAILS[1:], method="weibull"), rtol=1e-4)
    np.testing.assert_allclose(es, [-gains[gains < -loss].mean() for loss in var], rtol=0.06)
