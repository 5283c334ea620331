import itertools

import numpy as np
import pytest
from scipy import integrate

from monitor.models.parts import sgd
from monitor.tails import distribution, stretch
from tests.simulated import forecasts_for, garch_returns, new_record


def stretched(quantiles):
    fitted = new_record(distribution.DISTRIBUTION, distribution.start)
    for loss in np.random.default_rng(1).standard_t(5, 2000):
        distribution.learn(fitted, loss)
    line = new_record(stretch.STRETCH)
    stretch.pass_through(line, fitted, np.array(quantiles))
    return line, fitted


def var_at(tails, *tables):
    return [stretch.risk(*tables, tail)[0] for tail in tails]


def test_var_is_the_models_own_at_its_three_levels():
    assert var_at([0.05, 0.025, 0.01], *stretched([2.0, 2.2, 5.0])) == pytest.approx([2, 2.2, 5])


@pytest.mark.parametrize("quantiles", [[3.0, 1.0, 2.0], [2.0, 2.0, 2.0], [3.0, 2.0, 1.0]])
def test_quantiles_that_cross_give_levels_that_do_not(quantiles):
    tails = np.geomspace(0.5, 1e-6, 300)
    tables = stretched(quantiles)
    assert (np.diff(var_at(tails, *tables)) > 0).all()
    assert var_at([0.05], *tables) == pytest.approx([min(quantiles)])


@pytest.mark.parametrize("tail", [0.001, 0.01, 0.02, 0.025, 0.04, 0.05, 0.08, 0.3])
def test_es_is_the_mean_of_var_beyond_and_the_pit_is_its_inverse(tail):
    tables = stretched([2.0, 2.2, 5.0])
    corners = [
        0,
        *(share for share in (0.01, 0.025, 0.05, *np.arange(0.1, 0.3, 0.025)) if share < tail),
        tail,
    ]
    area = sum(
        integrate.quad(lambda share: stretch.risk(*tables, share)[0], low, high)[0]
        for low, high in itertools.pairwise(corners)
    )
    var, es = stretch.risk(*tables, tail)
    assert es == pytest.approx(area / tail, rel=1e-6)
    assert stretch.probability(*tables, var) == pytest.approx(tail)


def test_the_l1_step_stops_at_zero():
    weights = np.array([0.5, -0.5, 0.05, -0.05])
    sgd.soft_threshold(weights, 0.1)
    assert weights.tolist() == [0.4, -0.4, 0, 0]


def test_caviar_finds_the_quantile_of_an_absolute_value_garch():
    returns = np.empty(20_000)
    sigmas = [0.01]
    for index, shock in enumerate(np.random.default_rng(2).normal(size=20_000)):
        returns[index] = sigmas[-1] * shock
        sigmas.append(0.0008 + 0.25 * abs(returns[index]) + 0.72 * sigmas[-1])
    errors = np.log(
        forecasts_for(returns, model="caviar")["var_95"] / (1.645 * np.array(sigmas[:-1]))
    )
    early, late = (
        np.sqrt(np.mean(part.to_numpy() ** 2)) for part in (errors[200:700], errors[-5000:])
    )
    assert late < min(0.08, early)


@pytest.mark.parametrize("model", ["caviar", "sann-caviar", "quantile-net"])
def test_eight_levels_never_cross(model):
    levels = (0.9999, 0.995, 0.99, 0.98, 0.975, 0.96, 0.95, 0.6)
    table = forecasts_for(garch_returns(5000), model=model, levels=levels)[200:]
    var = table.select([name for name in table.columns if name.startswith("var_")]).to_numpy()
    assert var.shape[1] == 8
    assert (np.diff(var) < 0).all()
