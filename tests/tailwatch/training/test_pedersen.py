import numpy as np
import pytest
import torch
from scipy import stats

from tailwatch.training.trainers.diffusion_net import log_density

MOVES = np.array([-1.5, -0.4, 0.0, 0.7, 2.0])
TIMES = np.array([0.5, 1.0, 2.0, 1.0, 3.0])


def simulated(coefficients, steps, paths):
    torch.manual_seed(1)
    return log_density(coefficients, torch.tensor(MOVES), torch.tensor(TIMES), steps, paths).numpy()


def test_it_tends_to_the_density_of_an_ornstein_uhlenbeck_process():
    def coefficients(moved):
        return -0.8 * (1 + moved), torch.full_like(moved, 0.9)

    kept = np.exp(-0.8 * TIMES)
    exact = stats.norm.logpdf(MOVES, kept - 1, 0.9 * np.sqrt((1 - kept**2) / 1.6))
    assert simulated(coefficients, 200, 4000) == pytest.approx(exact, abs=0.08)
    assert np.abs(simulated(coefficients, 1, 2) - exact).max() > 0.5


def test_it_tends_to_the_density_of_a_geometric_brownian_motion():
    def coefficients(moved):
        return 0.1 * (5 + moved), 0.2 * (5 + moved)

    exact = stats.lognorm.logpdf(5 + MOVES, 0.2 * np.sqrt(TIMES), scale=5 * np.exp(0.08 * TIMES))
    assert simulated(coefficients, 50, 2000) == pytest.approx(exact, abs=0.03)
