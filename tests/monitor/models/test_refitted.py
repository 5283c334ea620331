"""Models that are fitted to a rolling window: when they refit, and what they then forecast."""

import numpy as np
import pytest
from scipy import stats

from monitor.engine.engine import Engine
from monitor.models.adapters.refitted import REFIT_EVERY, WINDOW
from monitor.models.parts import arma_garch_fit
from monitor.models.registry import load_model
from monitor.settings import EngineSettings
from monitor.times import DAY
from tests.simulated import bar_ticks, forecasts_for, garch_returns, new_record, prices_of

RETURNS = garch_returns(2500)


@pytest.fixture(params=["ssa-nig", "arma-garch-normal", "arma-garch-t", "arma-garch-cts"])
def model(request):
    return request.param


def statuses(model, returns, first=None, symbol="SIM"):
    """After each return from the `first` on; by default after the last."""
    engine = Engine(EngineSettings(DAY, model))
    ticks = bar_ticks(prices_of(returns), symbol)
    first = first or len(returns)
    for batch in (ticks[: first + 1], *(ticks[n : n + 1] for n in range(first + 1, len(ticks)))):
        engine.advance(batch)
        engine.finish()
        status = {name: column[0] for name, column in engine.status([symbol]).items()}
        assert engine.failed_refits() == status["model"]["failed_refits"]
        yield status


def learn_all(model, state, returns):
    """Without the engine, whose time factors rescale each return."""
    for value in returns:
        model.learn(state, value)
        if model.is_refit_due(state):
            model.refit(state)
    return model.risk(state, 0.01)


def refit_counts(model, symbol):
    fits = [status["model"] for status in statuses(model, RETURNS[:500], 200, symbol)]
    return [200 + n for n in range(1, len(fits)) if fits[n] != fits[n - 1]]


def test_refits_come_at_fixed_counts_that_differ_by_symbol(model):
    one = refit_counts(model, "A")
    other = refit_counts(model, "B")
    assert np.diff(one).tolist() == np.diff(other).tolist() == [REFIT_EVERY] * 2
    assert one != other


def test_a_flat_series_counts_its_failed_refits(model):
    [status] = statuses(model, np.zeros(5 * REFIT_EVERY))
    assert status["model"]["failed_refits"] == 1  # After its warm-up it counts as halted.


def test_a_failed_refit_keeps_the_last_good_fit(model, monkeypatch):
    def broken(*_, **__):
        raise ValueError

    run = statuses(model, RETURNS[: 1000 + REFIT_EVERY], 1000)
    before = next(run)
    for last_step in ("monitor.tails.table._fill", "monitor.models.parts.arma_garch_fit.minimize"):
        monkeypatch.setattr(last_step, broken)
    *_, after = run
    assert after["model"] == before["model"] | {"failed_refits": 1}
    assert after["sigma"] != before["sigma"]


@pytest.mark.filterwarnings("error")
def test_a_thinly_traded_series_warns_of_nothing(model):
    table = forecasts_for(RETURNS * (np.random.default_rng(1).random(2500) < 0.02), model=model)
    assert np.isfinite(table["es_99"][250:].to_numpy()).all()


def test_a_refit_on_a_wrong_print_leaves_no_trace(model):
    model = load_model(model)
    clean, pardoned = (new_record(model.state, model.start) for _ in range(2))

    last = 3 * REFIT_EVERY - 1
    learn_all(model, pardoned, RETURNS[:last])
    model.savepoint(pardoned)
    learn_all(model, pardoned, [1.0])
    model.rollback(pardoned)
    assert learn_all(model, pardoned, RETURNS[last:350]) == learn_all(model, clean, RETURNS[:350])


def test_the_student_forecast_is_that_of_a_fit_to_the_window():
    model = load_model("arma-garch-t")
    window = RETURNS[-WINDOW:]
    learn_all(model, state := new_record(model.state, model.start), RETURNS)
    found = arma_garch_fit.fit(window, is_student=True)
    errors, variances = arma_garch_fit.filtered(found, window)
    mean = found.mu + found.phi * (window[-1] - found.mu) + found.theta * errors[-1]
    variance = found.omega + found.alpha * errors[-1] ** 2 + found.beta * variances[-1]
    law = stats.t(1 / found.heaviness, mean, np.sqrt(variance * (1 - 2 * found.heaviness)))
    assert model.risk(state, 0.01)[0] == pytest.approx(-law.ppf(0.01), rel=2e-3)
    assert model.sigma(state) == pytest.approx(law.std(), rel=2e-3)


def test_the_nig_forecast_is_scipys_for_the_shape_shown():
    skewed = 0.01 * stats.norminvgauss(1.5, -0.5, 0.35).rvs(2500, np.random.default_rng(1))
    [status] = statuses("ssa-nig", skewed)
    alpha, beta, delta, mu = (status["model"][f"nig_{n}"] for n in ("alpha", "beta", "delta", "mu"))
    law = stats.norminvgauss(alpha * delta, beta * delta, mu, delta)
    assert status["var_99"] / status["sigma"] == pytest.approx(-law.ppf(0.01) / law.std(), rel=1e-3)
    assert beta / alpha == pytest.approx(-0.5 / 1.5, abs=0.1)
