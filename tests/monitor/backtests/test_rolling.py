import numpy as np
import pytest
from arch.univariate import backtest as arch
from scipy import stats

from monitor.backtests import rolling
from monitor.engine.columns import rolling_columns
from monitor.settings import LONGEST_WINDOW
from tests.simulated import new_record

LEVELS = (0.99, 0.95)


def counts_after_each(helds, window):
    state = new_record(rolling.ROLLING)
    counts = np.zeros(len(helds), rolling.COUNTS)
    for index, held in enumerate(helds):
        rolling.record(state, held, 0.5, len(LEVELS), window)
        counts[index] = state["counts"]
    return counts


@pytest.mark.parametrize(
    ("window", "chances"), [(100, (0.05, 0.1, 0.85)), (LONGEST_WINDOW, (0.9, 0.08, 0.02))]
)
def test_columns_equal_the_oracles_on_the_window(window, chances):
    helds = np.random.default_rng(1).choice(3, 3 * window, p=chances)
    columns = rolling_columns(counts_after_each(helds, window), LEVELS)
    for row in range(window // 2, len(helds), window // 4):
        for index, (label, tail) in enumerate([("99", 0.01), ("95", 0.05)]):
            hits = helds[: row + 1][-window:] <= index
            pair = -2.0 * hits, np.ones(len(hits))
            expected = {
                "breaches": hits.sum(),
                "rate": hits.mean(),
                "kupiec_p": arch.kupiec_pof(*pair, tail).pval,
                "binomial_p": stats.binom.sf(hits.sum() - 1, len(hits), tail),
                "independence_p": arch.christoffersen_independence(*pair).pval,
                "conditional_p": arch.christoffersen_conditional_coverage(*pair, tail).pval,
                "autocorrelation": np.corrcoef(hits[1:], hits[:-1])[0, 1],
                "light": arch.traffic_light(*pair, tail, len(hits)).zone,
            }
            ours = {name: columns[f"{name}_{label}"][row] for name in expected}
            assert ours == pytest.approx(expected)


@pytest.mark.parametrize("size", [1, 7, 64])
def test_batch_boundaries_change_no_bit(size):
    counts = counts_after_each(np.random.default_rng(1).choice(3, 200, p=(0.1, 0.1, 0.8)), 50)
    parts = [rolling_columns(counts[at : at + size], LEVELS) for at in range(0, 200 + size, size)]
    for name, column in rolling_columns(counts, LEVELS).items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), column)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_figures_are_empty_only_during_warm_up():
    cold = rolling_columns(np.zeros(1, rolling.COUNTS), LEVELS)
    assert np.isnan(cold["binomial_p_99"][0])
    assert cold["light_99"][0] is None
    calm = rolling_columns(counts_after_each([2] * 9, 50), LEVELS)
    assert (calm["autocorrelation_99"] == 0).all()
    assert (calm["binomial_p_99"] == 1).all()
