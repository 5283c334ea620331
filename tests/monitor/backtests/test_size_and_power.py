"""How often each test rejects at 5%.

`python -m tests.monitor.backtests.test_size_and_power` prints the table.
"""

import pytest

from tailwatch import backtests
from tests.monitor.backtests.forecasts import TESTS, rejection_rates, simulate


@pytest.mark.parametrize("name", TESTS)
def test_a_correct_model_is_rejected_about_one_time_in_twenty(name):
    assert 0.025 <= rejection_rates(3000, 0.95, runs=600)[name] <= 0.08


@pytest.mark.parametrize("name", TESTS)
def test_few_breaches_do_not_make_a_test_trigger_happy(name):
    assert rejection_rates(500, 0.99, runs=600)[name] <= 0.09


@pytest.mark.parametrize(
    ("name", "flaw", "least"),
    [
        ("kupiec", "low", 0.9),
        ("binomial", "low", 0.9),
        ("time_until_first_failure", "low", 0.1),
        ("independence", "static", 0.35),
        ("conditional_coverage", "low", 0.9),
        ("duration", "static", 0.8),
        ("dynamic_quantile", "static", 0.7),
        ("breach_autocorrelation", "static", 0.7),
        ("acerbi_szekely", "low", 0.9),
        ("mcneil_frey", "thin", 0.9),
        ("kolmogorov_smirnov", "low", 0.9),
        ("anderson_darling", "low", 0.9),
        ("diebold_mariano", "static", 0.9),
    ],
)
def test_a_wrong_model_is_rejected(name, flaw, least):
    assert rejection_rates(2500, 0.975, flaw, runs=100)[name] >= least


def test_only_the_discrete_duration_test_survives_a_long_sample():
    returns, var, *_ = simulate(1, 100_000, 0.95)
    assert backtests.duration(returns, var, continuous=True).rejects(1e-6)
    assert not backtests.duration(returns, var).rejects()


if __name__ == "__main__":
    cases = [(250, 0.99), (1000, 0.99), (5000, 0.99), (5000, 0.95)]
    cases += [(2500, 0.975, flaw) for flaw in ("low", "static", "thin")]
    print(cases)
    for name in TESTS:
        rates = (f"{100 * rejection_rates(*case, runs=2000)[name]:.1f}" for case in cases)
        print(f"| `{name}` |", " | ".join(rates), "|")
