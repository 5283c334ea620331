"""The news-impact curve, against closed forms and against living through each return."""

import numpy as np
import pytest
from scipy.stats import norm

from monitor.engine.engine import Engine
from monitor.horizons.news_impact import news_impact
from monitor.models.registry import MODELS
from monitor.settings import EngineSettings
from monitor.times import DAY, HOUR
from tests.simulated import bar_ticks, garch_returns, prices_of

HISTORY = garch_returns(1500)
RETURNS = np.linspace(-0.04, 0.04, 9)


def after(returns, model):
    """An engine of one series, for which every bar is an ordinary one."""
    engine = Engine(EngineSettings(DAY, model))
    engine._setup["is_seasonal"] = False
    engine.advance(bar_ticks(prices_of(returns)))
    engine.finish()
    return engine


def test_riskmetrics_has_its_closed_form():
    variance = 0.06 * 0.94 ** np.arange(len(HISTORY)) @ HISTORY[::-1] ** 2
    sigma = np.sqrt(0.94 * variance + 0.06 * RETURNS**2)
    levels = np.array([0.99, 0.975, 0.95])
    impact = news_impact(after(HISTORY, "riskmetrics"), "SIM", RETURNS)
    np.testing.assert_allclose(impact.sigma, sigma)
    np.testing.assert_allclose(impact.var, np.outer(sigma, norm.ppf(levels)))
    shortfalls = norm.pdf(norm.ppf(levels)) / (1 - levels)
    np.testing.assert_allclose(impact.es, np.outer(sigma, shortfalls))


def test_garch_has_its_closed_form_but_for_what_one_return_teaches_its_parameters():
    engine = after(HISTORY, "garch")
    state = engine.simulation_start("SIM").learned["model"]
    now = state["now"]
    garch = state["now"]["volatility"]
    on_long, on_medium, on_gain, on_loss, beta = garch["learner"]["parameters"]
    shocks = RETURNS - now["mean"] * now["sigma"]
    variance = (
        on_long * (0.999 * garch["long"] + 0.001 * shocks**2)
        + on_medium * (0.975 * garch["medium"] + 0.025 * shocks**2)
        + np.where(shocks > 0, on_gain, on_loss) * shocks**2
        + beta * garch["h"]
    )
    expected = np.sqrt(variance) * state["tails"]["spread"]
    np.testing.assert_allclose(news_impact(engine, "SIM", RETURNS).sigma, expected, rtol=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_the_curve_is_what_the_model_goes_on_to_forecast(model):
    engine = after(HISTORY[:400], model)
    returns = np.array([-0.03, 0.01])
    before = engine.state_of("SIM")
    impact = news_impact(engine, "SIM", returns)
    assert engine.state_of("SIM") == before
    for place, value in enumerate(returns):
        [lived] = after(np.append(HISTORY[:400], value), model).standing(np.zeros(1, int))
        expected = lived["sigma"], lived["var"][0], lived["es"][2]
        found = impact.sigma[place], impact.var[place, 0], impact.es[place, 2]
        assert found == pytest.approx(expected)


def test_the_time_of_day_is_left_out():
    loud_hours = np.resize([4.0, *[1.0] * 23], len(HISTORY))
    engine = Engine(EngineSettings(HOUR, "garch", max_symbols=1))
    engine.advance(bar_ticks(prices_of(HISTORY * loud_hours), bar=HOUR))
    engine.finish()
    usual = engine.simulation_start("SIM").learned["series"]["standing"]["sigma"]
    assert engine.status(["SIM"])["sigma"][0] != pytest.approx(usual, rel=0.05)
    impact = news_impact(engine, "SIM", np.array([-usual, usual]))
    assert impact.sigma.mean() == pytest.approx(usual, rel=0.05)
