"""Reference values are from MATLAB's `varbacktest` examples and the Basel table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from monitor.backtests import coverage, rolling
from tests.simulated import new_record

MATLAB_TRANSITIONS = [[932, 53], [53, 4]]


@pytest.mark.parametrize(
    ("bars", "breaches", "tail", "expected"),
    [
        (1043, 57, 0.05, (0.46147, 0.49694)),
        (1043, 17, 0.01, (3.5118, 0.060933)),
        (250, 3, 0.05, (10.812, 0.0010083)),
        (4523, 253, 0.05, (3.23677, 0.07200)),
    ],
)
def test_kupiec(bars, breaches, tail, expected):
    assert coverage.kupiec(bars, breaches, tail) == pytest.approx(expected, rel=1e-4)


def test_independence():
    assert coverage.independence(MATLAB_TRANSITIONS) == pytest.approx((0.25866, 0.61104), rel=1e-4)


def test_independence_is_the_g_test_of_the_transition_table():
    table = [[800, 30], [31, 12]]
    g_test = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert coverage.independence(table) == pytest.approx((g_test.statistic, g_test.pvalue))


def test_conditional_coverage():
    parts = coverage.kupiec(1043, 57, 0.05), coverage.independence(MATLAB_TRANSITIONS)
    assert coverage.conditional_coverage(*parts) == pytest.approx((0.72013, 0.69763), rel=1e-4)


def test_traffic_light_has_the_basel_zones():
    zones = [coverage.LIGHTS[zone] for zone in coverage.traffic_light(250, range(251), 0.01)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 241


@pytest.mark.parametrize("bars", [1, 3, 250])
def test_no_breach_is_green(bars):
    assert coverage.LIGHTS[coverage.traffic_light(bars, 0, 0.01)] == "green"


@pytest.mark.parametrize(("hit", "chance"), [(False, 0.99), (True, 0.01)])
def test_no_breach_and_nothing_but_breaches_have_answers(hit, chance):
    hits = np.full(250, hit)
    rate = coverage.kupiec(250, hits.sum(), 0.01)
    assert rate.statistic == pytest.approx(-500 * np.log(chance))
    assert rate.p_value < 0.05
    assert coverage.independence(coverage.count_transitions(hits)) == (0, 1)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.integers(0, 3), max_size=50), st.integers(2, 12))
def test_rolling_counts_equal_a_recount_of_the_window(helds, window):
    state = new_record(rolling.ROLLING)
    for count, held in enumerate(helds, 1):
        rolling.record(state, held, 0.5, 3, window)
        latest = np.array(helds[:count][-window:])
        assert state["counts"]["bars"] == len(latest)
        for level in range(3):
            hits = latest <= level
            assert state["counts"]["breaches"][level] == hits.sum()
            assert (state["counts"]["transitions"][level] == coverage.count_transitions(hits)).all()
