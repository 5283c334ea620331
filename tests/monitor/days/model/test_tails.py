"""The tails of days, against scipy's distributions."""

import numpy as np
import pytest
from scipy import integrate, stats

from monitor.days.model import tails

SKEWED = stats.norminvgauss(1.0, -0.3, loc=0.3)


def learned(residuals):
    state = np.zeros(1, tails.TAILS)[0]
    tails.start(state)
    for residual in residuals:
        tails.learn(state, residual)
    return state


@pytest.mark.parametrize("truth", [stats.norm(), stats.t(3, scale=0.7), SKEWED])
def test_each_side_finds_its_own_quantiles(truth):
    state = learned(truth.rvs(8000, random_state=1))
    for tail in (0.01, 0.025, 0.05):
        assert tails.risk(state, tail, False)[0] == pytest.approx(-truth.ppf(tail), rel=0.1)
        assert tails.risk(state, tail, True)[0] == pytest.approx(truth.isf(tail), rel=0.1)


@pytest.mark.parametrize("days", [0, 500])
@pytest.mark.parametrize("is_short", [False, True])
@pytest.mark.parametrize("tail", [0.001, 0.01, 0.03, 0.3])
def test_var_es_and_pit_are_of_one_distribution(days, is_short, tail):
    state = learned(SKEWED.rvs(days, random_state=2))
    var, es = tails.risk(state, tail, is_short)
    assert tails.pit(state, var if is_short else -var, is_short) == pytest.approx(tail)
    area, _ = integrate.quad(lambda p: tails.risk(state, p, is_short)[0], 0, tail, epsrel=1e-4)
    assert es == pytest.approx(area / tail, rel=1e-3)


def test_var_stays_a_loss_when_nothing_ever_falls():
    assert 0 < tails.risk(learned(np.full(3000, 0.5)), 0.05, False)[0] < 0.5
