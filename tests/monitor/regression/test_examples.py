"""Scherrer's four simulated examples: against his figures, and the functions behind them."""

import numpy as np
import pytest

from benchmarks.regression import CASES, errors, simulate
from monitor.regression.individualized import IndividualizedRegression

# About three standard errors, of his sample and ours together.
CHANCE = 0.025


def fitted(example):
    """New variables by column, and the slope and intercept that are predicted for them."""
    random = np.random.default_rng(example)
    fit = IndividualizedRegression(*simulate(example, random))
    new = simulate(example, random)
    return new.variables.T, *fit.line_at(new.variables)


def distance(found, truth):
    return np.sqrt(np.mean((found - truth) ** 2))


@pytest.mark.parametrize("case", [case for case in CASES if case[0] in (1, 4)])
def test_examples_1_and_4_give_his_figures(case):
    assert errors(*case, seed=0) == pytest.approx(CASES[case][0], rel=CHANCE)


@pytest.mark.parametrize("case", CASES)
def test_the_error_is_that_of_a_perfect_fit(case):
    assert errors(*case, seed=0).squared == pytest.approx(CASES[case][1], rel=CHANCE)


def test_example_1_finds_what_each_variable_says_alone():
    x, slope, intercept = fitted(1)
    assert distance(slope, x[0] ** 3 / 5) < 0.03  # The mean of x⁴ is 1/5, and that of x is 0.
    assert distance(intercept, x[0] ** 2 + x[2]) < 0.03


@pytest.mark.parametrize("example", [2, 3])
def test_examples_2_and_3_add_up_the_variables_and_count_copies_once(example):
    x, slope, intercept = fitted(example)
    assert distance(slope, x[0] + x[1]) < 0.06
    assert distance(intercept, x[4] ** 2 + x[5]) < 0.06


def test_example_4_is_the_plain_line_since_its_variables_say_nothing():
    _, slope, intercept = fitted(4)
    assert distance(slope, 1) < 0.04
    assert distance(intercept, 2) < 0.04
