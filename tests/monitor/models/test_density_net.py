import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

from monitor.models.catalog import density_net
from monitor.tails import table
from tests.simulated import new_record


def test_the_fit_recovers_the_distribution_that_the_outputs_describe():
    whole = new_record(density_net.ON_EWMA.state, density_net.ON_EWMA.start)
    state = whole["now"]["dynamics"]
    innovations = whole["innovations"]
    shape = stats.t(5, scale=np.sqrt(3 / 5))
    table.fill_from_quantiles(innovations, shape.ppf)
    chances = shape.cdf((density_net.THRESHOLDS + 0.2) / 1.4)
    state["scale"] = 0.01
    state["network"]["outputs"] = logit(chances) - density_net.PRIORS
    density_net._locate(state, innovations)
    assert (state["mean"], state["sigma"]) == pytest.approx((-0.002, 0.014), rel=1e-3)


def test_it_learns_a_trend_that_its_scale_knows_nothing_of():
    model = density_net.ON_EWMA
    whole = new_record(model.state, model.start)
    last = 0.0
    means = []
    truths = []
    for shock in np.random.default_rng(1).normal(0, 0.01, 8000):
        means.append(whole["now"]["dynamics"]["mean"])
        truths.append(0.3 * last)
        model.learn(whole, last := truths[-1] + shock)
    assert np.corrcoef(means[4000:], truths[4000:])[0, 1] > 0.7
