"""Tabulated distributions against scipy's."""

import functools

import numpy as np
import pytest
from scipy import integrate, stats

from monitor.tails import nig, table

TAILS = [1e-6, 1e-4, 0.01, 0.025, 0.2, 0.5]


def filled(fill, function):
    record = np.zeros(1, table.TABLE)[0]
    fill(record, function)
    return record


def by_quantiles(oracle):
    return filled(table.fill_from_quantiles, oracle.ppf), oracle


def by_characteristic(log_characteristic, oracle):
    return filled(table.fill_from_characteristic, log_characteristic), oracle


def nig_case(alpha, beta, delta, mu):
    shape = np.array((alpha, beta, delta, mu), nig.SHAPE)
    oracle = stats.norminvgauss(alpha * delta, beta * delta, mu, delta)
    return by_characteristic(functools.partial(nig.log_characteristic, shape), oracle)


CASES = {
    "normal": by_quantiles(stats.norm()),
    "t3": by_quantiles(stats.t(3, scale=3**-0.5)),
    "normal-by-fft": by_characteristic(lambda t: -t * t / 2 + 0j, stats.norm()),
    "sharp-peak": by_characteristic(
        lambda t: -np.log1p(t * t / 2) + 0j, stats.laplace(scale=0.5**0.5)
    ),
    "skewed-nig": nig_case(1.5, -0.4, 1.3, 0.36),
    "heavy-nig": nig_case(0.3, 0.0, 0.3, 0.0),
}


@pytest.fixture(params=CASES)
def case(request):
    return CASES[request.param]


@pytest.mark.parametrize("tail", TAILS)
def test_var_and_es_agree_with_the_integrated_density(case, tail):
    record, oracle = case
    var, es = table.risk(record, tail)
    mass, loss = (
        integrate.quad(weighted, var, np.inf, epsabs=0, epsrel=1e-6)[0]
        for weighted in (lambda x: oracle.pdf(-x), lambda x: x * oracle.pdf(-x))
    )
    assert mass == pytest.approx(tail, rel=2e-3)
    assert es == pytest.approx(loss / mass, rel=2e-3)


@pytest.mark.parametrize("tail", TAILS[1:])
def test_a_shorts_var_and_es_agree_with_the_integrated_density(case, tail):
    record, oracle = case
    var, es = table.short_risk(record, tail)
    mass, gain = (
        integrate.quad(weighted, var, np.inf, epsabs=0, epsrel=1e-6)[0]
        for weighted in (oracle.pdf, lambda x: x * oracle.pdf(x))
    )
    assert mass == pytest.approx(tail, rel=2e-3)
    assert es == pytest.approx(gain / mass, rel=2e-3)
    assert table.probability(record, -var, -1.0) == pytest.approx(tail)


def test_probability_is_the_inverse_of_var(case):
    for tail in [1e-12, *TAILS, 0.99]:
        var, _ = table.risk(case[0], tail)
        assert table.probability(case[0], var) == pytest.approx(tail, rel=1e-9)


def test_no_loss_is_impossible(case):
    chances = [table.probability(case[0], loss) for loss in (-1e300, 10.0, 20.0, 1e300)]
    assert 1 == chances[0] > chances[1] > chances[2] > chances[3] > 0


def test_a_broken_distribution_leaves_the_table_as_it_was():
    record, _ = by_quantiles(stats.norm())
    with pytest.raises(ValueError, match="not finite"):
        table.fill_from_characteristic(record, lambda t: t * np.nan + 0j)
    assert record.tobytes() == CASES["normal"][0].tobytes()
