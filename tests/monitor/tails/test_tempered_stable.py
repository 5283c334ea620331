"""The standard CTS against numerical integration."""

import functools

import numpy as np
import pytest
from scipy import integrate, special

from monitor.tails import table
from monitor.tails import tempered_stable as cts
from tests.simulated import new_record


def shape_of(*values):
    return np.array(values, cts.SHAPE)[()]


def tabulated(shape):
    record = new_record(table.TABLE)
    table.fill_from_characteristic(record, functools.partial(cts.log_characteristic, shape))
    return record


@pytest.fixture(params=[(0.5, 1.5, 1.0), (1.0, 1.0, 0.6), (1.7, 0.8, 0.2)], ids=str)
def shape(request):
    return shape_of(*request.param)


def test_the_characteristic_function_is_the_integral_over_the_jumps(shape):
    (alpha, plus, minus) = shape.tolist()
    point = 1.3

    def both_sides(size):
        return size ** (-1 - alpha) * sum(
            (special.expm1(1j * point * jump) - 1j * point * jump) * np.exp(-tempering * size)
            for jump, tempering in ((size, plus), (-size, minus))
        )

    total = integrate.quad(both_sides, 0, 200, complex_func=True, limit=500)[0]
    variance = special.gamma(2 - alpha) * (plus ** (alpha - 2) + minus ** (alpha - 2))
    assert cts.log_characteristic(shape, np.array(point)) == pytest.approx(total / variance, 1e-5)


@pytest.mark.parametrize("tail", [1e-4, 0.01, 0.3])
def test_var_agrees_with_the_inversion_integral_of_gil_pelaez(shape, tail):
    var, _ = table.risk(tabulated(shape), tail)

    def wave(point):
        return np.exp(cts.log_characteristic(shape, point) + 1j * point * var).imag / point

    below = 0.5 - integrate.quad(wave, 0, 100, limit=1000)[0] / np.pi
    assert below == pytest.approx(tail, rel=2e-3)


def test_the_fit_finds_the_shape_behind_evenly_spread_quantiles(shape):
    record = tabulated(shape)
    sample = np.array([-table.risk(record, (n + 0.5) / 20_000)[0] for n in range(20_000)])
    assert cts.fit(sample).tolist() == pytest.approx(shape.tolist(), abs=0.1)
