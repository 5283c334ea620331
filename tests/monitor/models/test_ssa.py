import numpy as np
import pytest

from monitor.models.catalog import ssa
from monitor.models.parts.ssa_critical_values import find_critical_values
from tests.simulated import garch_returns, new_record

DECAYS = 1 - 1 / ssa.MEMORIES


def sigmas_of(model, returns):
    state = new_record(model.state, model.start)
    sigmas = []
    for value in returns:
        model.learn(state, value)
        sigmas.append(model.forecast(state))
    return np.array(sigmas)


def stages_as_on_the_slides(observations):
    """Each stage's N, local estimate and aggregated estimate, from explicit weights."""
    weights = DECAYS[:, None] ** np.arange(len(observations))[::-1]
    sizes = weights.sum(axis=1)
    local = weights @ observations / sizes
    aggregated = [local[0]]
    gamma = 1
    for size, estimate, critical in zip(sizes[1:], local[1:], ssa.CRITICAL_VALUES, strict=True):
        distance = size * kullback_leibler(estimate, aggregated[-1]) / critical
        gamma = gamma and max(1 - max(distance - 1 / 6, 0), 0)
        aggregated.append(1 / (gamma / estimate + (1 - gamma) / aggregated[-1]))
    return sizes, local, np.array(aggregated)


def kullback_leibler(one, other):
    return -0.5 * (np.log(one / other) + 1 - one / other)


def test_stages_are_spokoinys():
    sizes = [sum(w for w in decay ** np.arange(999) if w >= 0.01) for decay in DECAYS]
    assert (DECAYS[0], DECAYS[1], DECAYS[-1]) == pytest.approx((0.60, 0.68, 0.982), abs=5e-4)
    assert (sizes[0], sizes[1], sizes[-1]) == pytest.approx((2.48, 3.09, 56.28), abs=0.01)


@pytest.mark.parametrize("count", [1, 7, 60, 333, 900])
def test_printed_form_equals_a_direct_reading_of_the_slides(count):
    returns = garch_returns(count)
    variance = stages_as_on_the_slides(returns**2)[2][-1]
    assert sigmas_of(ssa.SSA_AS_PRINTED, returns)[-1] == pytest.approx(np.sqrt(variance))


def test_power_transform_smooths_absolute_returns():
    returns = np.random.default_rng(1).uniform(0.01, 0.03, 400) * (-1) ** np.arange(400)
    mean_size = stages_as_on_the_slides(np.abs(returns))[2][-1]
    assert sigmas_of(ssa.SSA, returns)[-1] == pytest.approx(mean_size * np.sqrt(np.pi / 2))


def test_shipped_critical_values_are_what_the_monte_carlo_finds():
    assert find_critical_values() == pytest.approx(ssa.CRITICAL_VALUES, rel=0.01)


def test_shipped_critical_values_meet_the_propagation_condition_on_other_paths():
    paths = np.random.default_rng(99).standard_normal((3000, 400)) ** 2
    stages = [stages_as_on_the_slides(path) for path in paths]
    risks = np.mean([np.sqrt(abs(n * kullback_leibler(a, b))) for n, a, b in stages], axis=0)
    allowed = np.arange(15) / 14 * 0.5 * np.sqrt(np.pi)
    assert np.all(risks[1:] <= 1.15 * allowed[1:])
    assert risks[1:].max() > 0.5 * allowed[-1]


def test_memory_shortens_after_a_jump():
    calm_then_wild = np.random.default_rng(2).normal(size=(40, 508)) * np.repeat([1, 5], [500, 8])
    ours = np.mean([sigmas_of(ssa.SSA_AS_PRINTED, path)[-1] for path in calm_then_wild])
    fixed_decay = np.sqrt(25 + (1 - 25) * 0.94**8)
    assert abs(ours - 5) < abs(fixed_decay - 5) / 1.5
